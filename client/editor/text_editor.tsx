import { json } from "@codemirror/lang-json";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, setDiagnostics } from "@codemirror/lint";
import { tags } from "@lezer/highlight";
import { basicSetup, EditorView } from "codemirror";
import { useEffect, useRef } from "preact/hooks";
import type { Fault } from "../../core/spec/faults.ts";

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.propertyName, color: "var(--accent)" },
  { tag: tags.string, color: "var(--good)" },
  { tag: tags.number, color: "var(--warn)" },
]);

function diagnosticOf({ state: { doc } }: EditorView, { line = 1, column = 1, message }: Fault): Diagnostic {
  const { from, to, text } = doc.line(Math.min(line, doc.lines)), start = Math.min(to, from + column - 1);
  const length = text.slice(column - 1).match(/^("[^"]*"|[^\s:,]+)/)?.[0].length ?? 0;
  return { from: start, to: start + length, severity: "error", message };
}

export function TextEditor(
  { text, faults, onChange }: { text: string; faults: readonly Fault[]; onChange(text: string): void },
) {
  const box = useRef<HTMLDivElement>(null), view = useRef<EditorView | undefined>(undefined);
  useEffect(() => {
    const editor = view.current = new EditorView({
      doc: text,
      parent: box.current!,
      extensions: [
        ...[basicSetup, json(), syntaxHighlighting(HIGHLIGHTS), lintGutter(), EditorView.lineWrapping],
        EditorView.contentAttributes.of({ "aria-label": "Spec", tabindex: "0" }),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
      ],
    });
    return () => editor.destroy();
  }, []);
  useEffect(() => {
    const editor = view.current!, { doc } = editor.state;
    if (doc.toString() !== text) editor.dispatch({ changes: { from: 0, to: doc.length, insert: text } });
  }, [text]);
  useEffect(() => {
    const editor = view.current!;
    editor.dispatch(setDiagnostics(editor.state, faults.map((fault) => diagnosticOf(editor, fault))));
  }, [faults]);
  return <div class="editor" ref={box} />;
}
