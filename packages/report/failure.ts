import type { Failure, Twice } from '../protocol/index.ts';
import { count, grouped } from '../protocol/text.ts';
import { formatConflict } from './conflict.ts';
import { formatColumns } from './trace-columns.ts';
import { harmless, indent, oneLine, type Style } from './style.ts';

const MAX_MESSAGE_LINES = 24;
const MAX_OUTPUT_LINES = 12;

const CAUSES: Record<Failure['cause'], string> = {
  race: 'A race.',
  slowness: 'Slowness: something is not done in time.',
  always: 'Broken.',
};

function formatError({ kind, errorName, message, site, code }: Failure, style: Style): string {
  const prefix = kind === 'unhandled-rejection' ? 'Unhandled rejection: ' : '';
  const name = errorName && kind !== 'crash' && /^[A-Z]/.test(errorName) ? `${errorName}: ` : '';
  const [headline, ...rest] = harmless(prefix + name + message.trimEnd()).split('\n');
  const lines = [style.red(style.bold(headline!)), ...rest.slice(0, MAX_MESSAGE_LINES)];
  if (rest.length > MAX_MESSAGE_LINES)
    lines.push(style.dim(`… ${count(rest.length - MAX_MESSAGE_LINES, 'more line')}`));
  if (site) lines.push(`  ${style.dim(oneLine(`at ${site.file}:${site.line}`))}  ${oneLine(code ?? '')}`.trimEnd());
  return lines.join('\n');
}

function formatOutput(output: string, style: Style): string {
  const lines = harmless(output.trimEnd()).split('\n').slice(-MAX_OUTPUT_LINES);
  return `${style.dim('The last output of this run:')}\n${indent(lines.join('\n'), '  │ ')}`;
}

function formatReadyTest({ file, gist }: NonNullable<Twice['test']>, replayCommand: string, style: Style): string {
  return [
    style.bold('A test that fails for this race:'),
    indent(harmless(gist), '  │ '),
    oneLine(`Save all of it as ${file} with: ${replayCommand} --write-test`),
  ].join('\n');
}

/** Why this order fails, the error, the steps that matter, and how to see it again. */
export function formatFailure(failure: Failure, replayCommand: string, style: Style): string {
  const { trace, output, explanation, conflict, decisions, firstRun, hits, seed } = failure;
  const facts = [
    CAUSES[failure.cause],
    `First in run ${grouped(firstRun)} (seed ${seed})${hits > 1 ? `, ${count(hits, 'hit')} in all` : ''}.`,
    `${count(decisions.found, 'departure')} from the natural schedule, minimized to ${decisions.minimized}.`,
  ];
  return [
    conflict ? formatConflict(conflict, trace, style) : style.bold(oneLine(explanation)),
    formatError(failure, style),
    trace.length > 0 && formatColumns(trace, style),
    failure.twice?.test && formatReadyTest(failure.twice.test, replayCommand, style),
    output && formatOutput(output, style),
    `${failure.strategy === 'replay' ? '' : `${style.dim(facts.join(' '))}\n`}Replay: ${oneLine(replayCommand)}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
