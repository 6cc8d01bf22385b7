// deno-lint-ignore-file react-no-danger -- the equations are typeset from the project's own presets, at build time
import { attempt } from "../app/notices.tsx";
import { permissions, type PlaceName, startRun } from "../app/places.ts";
import { type Preset, PRESETS } from "../app/presets.ts";
import { useTitle } from "../app/widgets.tsx";

function Card({ id, name, description, size, equationHtml, text, home }: Preset) {
  const hasServer = permissions.value.owner, first = hasServer ? home : "browser";
  const run = (place: PlaceName) => () => attempt(() => startRun(place, text));
  const button = (place: PlaceName, label: string) => (
    <button
      type="button"
      class={place === first ? "primary" : ""}
      aria-label={`${label}: ${name}`}
      onClick={run(place)}
    >
      {label}
    </button>
  );
  return (
    <article class="card preset">
      <img src={`./${id}.webp`} alt="" loading="lazy" width="480" height="300" onClick={run(first)} />
      <div>
        <h3>
          {name} <small>{size}</small>
        </h3>
        <p>{description}</p>
        <div class="formula" dangerouslySetInnerHTML={{ __html: equationHtml }} />
        <div class="row">
          {button("browser", "Run here")}
          {hasServer && button("server", "Run on server")}
          <a class="button quiet" href={`#/new?preset=${id}`} aria-label={`Edit ${name}`}>Edit</a>
        </div>
      </div>
    </article>
  );
}

export function Gallery() {
  useTitle(undefined);
  return (
    <>
      <section class="intro">
        <h1>Ultracold gases, live</h1>
        <p>
          Start an experiment and watch it unfold. Or{" "}
          <a href="#/new">describe your own</a>, or drop a spec file on this page.
        </p>
      </section>
      {[...Map.groupBy(PRESETS, ({ group }) => group)].map(([group, presets]) => (
        <section class="shelf" key={group}>
          <h2>{group}</h2>
          <div class="gallery">{presets.map((preset) => <Card key={preset.id} {...preset} />)}</div>
        </section>
      ))}
    </>
  );
}
