import { computed, effect, type Signal, signal } from "@preact/signals";

/** A signal that this browser remembers, where it is allowed to. */
function remembered(key: string): Signal<string> {
  const value = signal("");
  try {
    value.value = localStorage.getItem(`coldcloud.${key}`) ?? "";
    effect(() => value.value ? localStorage.setItem(`coldcloud.${key}`, value.value) : undefined);
  } catch {
    // Storage is blocked, so the choice lasts for this page only.
  }
  return value;
}

export const ownName = remembered("name");
const chosenScheme = remembered("scheme");

const systemQuery = matchMedia("(prefers-color-scheme: dark)"), systemIsDark = signal(systemQuery.matches);
systemQuery.onchange = ({ matches }) => systemIsDark.value = matches;

export const isDark = computed(() => chosenScheme.value ? chosenScheme.value === "dark" : systemIsDark.value);
export const toggleScheme = () => chosenScheme.value = isDark.value ? "light" : "dark";
effect(() =>
  void (document.documentElement.style.colorScheme = document.documentElement.dataset.scheme = isDark.value
    ? "dark"
    : "light")
);

/** Colours for canvases, which cannot read the style sheet's. */
export const palette = computed(() =>
  isDark.value
    ? {
      paper: "#141a24",
      ink: "#e4e9f1",
      muted: "#9aa7ba",
      rule: "#2a3444",
      lines: ["#6cb6ff", "#f5a65b", "#5fd3a6", "#e58bd0", "#d9d26a", "#ff8585"],
    }
    : {
      paper: "#ffffff",
      ink: "#18212f",
      muted: "#566377",
      rule: "#dfe4ec",
      lines: ["#1f63c6", "#c2620a", "#0e8a5f", "#a93c94", "#7d7500", "#c93030"],
    }
);
export type Palette = typeof palette.value;
