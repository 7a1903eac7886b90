// Turns reports into text: for the terminal, JUnit, GitHub and one page of HTML.
// It gets plain values, and may not know the engine or how a test is run.
export { formatFailure } from './failure.ts';
export { formatAnnotations, formatJobSummary, withoutCommands } from './github.ts';
export { formatPullComment, markerOf } from './pull-comment.ts';
export { formatHtml } from './html.ts';
export { formatJunit } from './junit.ts';
export { harmless, PLAIN, type Style } from './style.ts';
export { exitStatusOf, formatSummary, formatVerdict } from './summary.ts';
export { Terminal } from './terminal.ts';
export type { Fails, ReplayCommand } from './tests.ts';
