import katex from "katex";
import { useEffect, useRef } from "preact/hooks";

function Equation({ tex }: { tex: string }) {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => katex.render(`\\displaystyle ${tex}`, element.current!, { throwOnError: false, strict: "ignore" }), [
    tex,
  ]);
  return <div ref={element} />;
}

export function Equations({ equations }: { equations: readonly string[] }) {
  return (
    <div class="equations scrolls" tabIndex={0} role="group" aria-label="Equation">
      {equations.map((tex) => <Equation key={tex} tex={tex} />)}
    </div>
  );
}
