import { signal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { messageOf } from "../../core/format.ts";

const notice = signal<{ text: string; bad: boolean } | undefined>(undefined);
let timer: ReturnType<typeof setTimeout> | undefined;

export function tell(text: string, bad = false): void {
  notice.value = { text, bad };
  clearTimeout(timer);
  timer = setTimeout(() => notice.value = undefined, bad ? 10_000 : 4000);
}

/** Runs something that the user asked for, and tells them if it fails. */
export async function attempt(action: () => unknown): Promise<void> {
  try {
    await action();
  } catch (error) {
    tell(messageOf(error), true);
  }
}

export function Notices() {
  const element = useRef<HTMLDivElement>(null), shown = notice.value;
  // Showing it anew puts it above any dialog that has opened since.
  useEffect(() => {
    element.current!.hidePopover();
    element.current!.showPopover();
  }, [shown]);
  return (
    <div class="notices" role="status" popover="manual" ref={element}>
      {notice.value && (
        <p class={notice.value.bad ? "notice bad" : "notice"}>
          <span>{notice.value.text}</span>
          <button type="button" class="quiet" aria-label="Dismiss" onClick={() => notice.value = undefined}>×</button>
        </p>
      )}
    </div>
  );
}
