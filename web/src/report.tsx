// The page that `heddle run --html` writes. It asks no server for anything.
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { useState } from 'react';
import { createRoot } from 'react-dom/client';
import type { HtmlReport } from '../../packages/protocol/html-report.ts';
import type { Failure } from '../../packages/protocol/index.ts';
import { count } from '../../packages/protocol/text.ts';
import { byCause } from '../../packages/protocol/verdict.ts';
import { CoverageOfTests } from './coverage/index.tsx';
import { FailureStory } from './failure/story.tsx';
import { Logo } from './parts/logo.tsx';
import { Results } from './parts/results.tsx';
import './styles/index.css';

const { tests, commands, sources: texts } = JSON.parse(document.getElementById('data')!.textContent) as HtmlReport;
const sources = { key: '', load: (file: string) => Promise.resolve(Object.hasOwn(texts, file) ? texts[file]! : null) };
const listOf = (list: 'failures' | 'notes') =>
  tests.flatMap((report) => report[list].map((failure) => ({ test: report.test, failure })));
const failures = listOf('failures').sort((a, b) => byCause(a.failure, b.failure));
const notes = listOf('notes');

function Page() {
  const [shown, show] = useState(failures[0]);
  const [test, chooseTest] = useState<string>();
  const button = (failure: Failure, text: string) => (
    <button
      className="link"
      aria-pressed={failure === shown?.failure}
      onClick={() => show([...failures, ...notes].find((each) => each.failure === failure))}
    >
      {text}
    </button>
  );
  return (
    <>
      <header className="top">
        <span className="brand">
          <Logo /> Heddle
        </span>
      </header>
      <main>
        <h1>
          {failures.length === 0 ? 'No failure' : count(failures.length, 'failure')} in {count(tests.length, 'test')}
        </h1>
        <Results tests={tests} renderFailure={button} renderNote={button} />
        {shown && (
          <>
            <h2>{shown.test}</h2>
            <FailureStory
              key={shown.failure.token}
              test={shown.test}
              failure={shown.failure}
              command={commands[shown.failure.token]!}
              sources={sources}
            />
          </>
        )}
        <h2>Coverage</h2>
        <CoverageOfTests tests={tests} sources={sources} test={test} chooseTest={chooseTest} />
      </main>
    </>
  );
}

createRoot(document.getElementById('root')!).render(
  <QueryClientProvider client={new QueryClient({ defaultOptions: { queries: { networkMode: 'always' } } })}>
    <Page />
  </QueryClientProvider>,
);
