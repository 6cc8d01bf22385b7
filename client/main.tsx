import { render } from "preact";
import { attempt, Notices } from "./app/notices.tsx";
import { permissions, server } from "./app/places.ts";
import { isDark, toggleScheme } from "./app/preferences.ts";
import { go, packSpec, route } from "./app/router.ts";
import { onDemand } from "./app/widgets.tsx";
import { Gallery } from "./pages/gallery.tsx";
import { RunList } from "./pages/run_list.tsx";

const RunPage = onDemand(async () => (await import("./pages/run_page.tsx")).RunPage);
const EditorPage = onDemand(async () => (await import("./pages/editor_page.tsx")).EditorPage);
const ComparePage = onDemand(async () => (await import("./pages/compare_page.tsx")).ComparePage);
const WorkersPage = onDemand(async () => (await import("./pages/workers_page.tsx")).WorkersPage);

function Page() {
  const { page, id, query } = route.value;
  if (page === "new") return <EditorPage key={String(query)} query={query} />;
  if (page === "compare") return <ComparePage key={String(query)} query={query} />;
  if (page === "workers") return <WorkersPage />;
  if (page === "local" || page === "runs" && id) {
    return (
      <RunPage key={page + id} place={page === "local" ? "browser" : "server"} id={id} packedSpec={query.get("spec")} />
    );
  }
  return page === "runs" ? <RunList /> : <Gallery />;
}

const LINKS = [["", "Gallery"], ["new", "New run"], ["runs", "Runs"]];

function App() {
  const { page, id } = route.value;
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <img src="./icon.svg" alt="" width="22" height="22" />coldcloud
        </a>
        <nav aria-label="Pages">
          {[...LINKS, ...permissions.value.owner ? [["workers", "Workers"]] : []].map(([to, label]) => (
            <a key={to} href={`#/${to}`} aria-current={page === to && !id ? "page" : undefined}>{label}</a>
          ))}
        </nav>
        <button type="button" class="quiet" onClick={toggleScheme}>{isDark.value ? "Light" : "Dark"}</button>
      </header>
      <main>
        <Page />
      </main>
      <Notices />
    </>
  );
}

// A spec file may be dropped anywhere.
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  event.stopPropagation();
  attempt(async () =>
    go(`#/new?spec=${await packSpec(await (await import("./editor/spec_file.ts")).readSpecFile(file))}`)
  );
}, true);

await attempt(async () => server && (permissions.value = await server.permissions()));
render(<App />, document.body);
