import { formatNumber } from "../../core/format.ts";
import type { Comment } from "../../core/run/messages.ts";
import { attempt } from "../app/notices.tsx";
import { owns, server } from "../app/places.ts";
import { ownName } from "../app/preferences.ts";
import { Toggle, withFields } from "../app/widgets.tsx";
import type { Company } from "./company.ts";

const MOST_LISTED = 12;

export function PeoplePanel({ company }: { company: Company }) {
  const { following, presenting } = company,
    others = company.others.value.toSorted((a, b) => Number(!a.screen) - Number(!b.screen));
  return (
    <section class="card">
      <header>
        <h2>
          Watching <small>{others.length + 1}</small>
        </h2>
      </header>
      <ul class="people">
        <li>
          <input
            class="grow"
            aria-label="Your name"
            maxLength={40}
            placeholder={`${company.name.value} (your name)`}
            value={ownName}
            onInput={(event) => ownName.value = event.currentTarget.value}
          />
          <Toggle on={presenting.value} onChange={(on) => (presenting.value = on, following.value = undefined)}>
            Present
          </Toggle>
        </li>
        {others.slice(0, MOST_LISTED).map(({ id, name, screen }) => (
          <li key={id}>
            <span class="grow">{name} {screen && <span class="muted">is presenting</span>}</span>
            {screen && (
              <Toggle
                on={following.value === id}
                onChange={(on) => (following.value = on ? id : undefined, presenting.value = false)}
              >
                Follow
              </Toggle>
            )}
          </li>
        ))}
        {others.length > MOST_LISTED && <li class="muted">and {others.length - MOST_LISTED} more</li>}
      </ul>
    </section>
  );
}

export function CommentsPanel({ company }: { company: Company }) {
  const { run, pin } = company, { id } = run.ref;
  const post = withFields(({ text }, form) =>
    attempt(async () => {
      const time = run.cursor.time.value ?? run.cursor.frame.value?.time ?? 0;
      await server!.comment(id, { author: company.name.value, text, time, place: pin.value });
      form.reset();
    })
  );
  const visit = ({ time, place }: Comment) => (run.cursor.seek({ time }), pin.value = place);
  return (
    <section class="card">
      <h2>Comments</h2>
      <ul class="comments">
        {run.comments.value.map((comment) => (
          <li key={comment.id}>
            <div class="row">
              <b>{comment.author}</b>
              <button type="button" class="tag" title="Go to this moment" onClick={() => visit(comment)}>
                t = {formatNumber(comment.time)}
              </button>
              <span class="grow" />
              {owns(run.ref) && (
                <button
                  type="button"
                  class="quiet"
                  aria-label="Delete comment"
                  onClick={() =>
                    confirm("Delete this comment?") && attempt(() => server!.removeComment(id, comment.id))}
                >
                  ×
                </button>
              )}
            </div>
            <p>{comment.text}</p>
          </li>
        ))}
      </ul>
      <form class="row" onSubmit={post}>
        <input
          class="grow"
          name="text"
          aria-label="Comment"
          required
          maxLength={2000}
          autocomplete="off"
          placeholder={pin.value ? "On this moment and the pinned place" : "On this moment"}
        />
        <button type="submit">Post</button>
      </form>
    </section>
  );
}
