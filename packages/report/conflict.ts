import type { Conflict, Site, TraceStep } from '../protocol/index.ts';
import { adviceOf, headingOf, sidesIn } from '../protocol/trace.ts';
import { indent, oneLine, type Style } from './style.ts';

const placeOf = ({ file, line }: Site): string => oneLine(`${file}:${line}`);

function formatSide(trace: TraceStep[], place: number, style: Style): string {
  const { side, task, touched, site, code, next, origin } = trace[place]!;
  const details = [
    oneLine(headingOf(trace, place)),
    site && `${style.dim(placeOf(site))}  ${oneLine(code ?? '')}`.trimEnd(),
    origin && origin.file !== site?.file && style.dim(`in ${placeOf(origin)}`),
    next && style.dim(`which goes on at ${placeOf(next)}`),
  ];
  const headline = `${style.yellow(style.bold(`${side}. ${oneLine(task)}`))} ${oneLine(touched ?? '')}`.trimEnd();
  return `${headline}\n${indent(details.filter(Boolean).join('\n'), '   ')}`;
}

/** The two steps that conflict, then what brings their order about, and the usual repair. */
export function formatConflict(conflict: Conflict, trace: TraceStep[], style: Style): string {
  const advice = adviceOf(conflict);
  return [
    style.bold(oneLine(conflict.summary)),
    indent(
      sidesIn(trace)
        .map((place) => formatSide(trace, place, style))
        .join('\n'),
    ),
    oneLine(conflict.trigger) + (advice ? `\n${style.green(oneLine(advice))}` : ''),
  ].join('\n\n');
}
