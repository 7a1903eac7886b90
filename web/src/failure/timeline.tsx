import { useVirtualizer } from '@tanstack/react-virtual';
import { type CSSProperties, type KeyboardEvent, useId, useMemo, useRef, useState } from 'react';
import type { TraceStep } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { headingOf } from '../../../packages/protocol/trace.ts';
import { Badge } from '../parts/facts.tsx';
import { number, shortPlace } from '../parts/format.ts';
import { type Row, rowsOf } from './rows.ts';

const [STEP_HEIGHT, FOLD_HEIGHT, HEAD_HEIGHT] = [46, 28, 32];
/** Tasks beyond these share the last lane. */
const MAX_LANES = 24;
const MOVES: Record<string, number> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 8,
  PageUp: -8,
  End: Infinity,
  Home: -Infinity,
};

interface Props {
  title: string;
  outcome: 'failed' | 'passed';
  trace: TraceStep[];
  showsAll: boolean;
  selected: TraceStep | undefined;
  onSelect: (step: TraceStep) => void;
}

/** A run from top to bottom, with a lane for each task. Only the rows in view are drawn. */
export function Timeline({ title, outcome, trace, showsAll, selected, onSelect }: Props) {
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const [opened, setOpened] = useState<ReadonlySet<number>>(new Set());
  const [activePlace, setActivePlace] = useState(() =>
    Math.max(
      0,
      trace.findIndex(({ key }) => key),
    ),
  );
  const rows = useMemo(() => rowsOf(trace, showsAll ? 'all' : opened), [trace, showsAll, opened]);
  const tasks = useMemo(
    () => [...new Set(rows.flatMap(({ place, folded }) => (folded ? [] : trace[place]!.task)))],
    [rows, trace],
  );
  const active = useMemo(() => rows.findLastIndex(({ place }) => place <= activePlace), [rows, activePlace]);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: (index) => (rows[index]!.folded ? FOLD_HEIGHT : STEP_HEIGHT),
    getItemKey: useMemo(() => (index: number) => `${rows[index]!.place} ${rows[index]!.folded}`, [rows]),
    paddingStart: HEAD_HEIGHT,
    scrollPaddingStart: HEAD_HEIGHT,
    overscan: 8,
  });
  const lanes = tasks.length > MAX_LANES ? [...tasks.slice(0, MAX_LANES - 1), 'others'] : tasks;

  function visit({ place, folded }: Row, opens: boolean): void {
    setActivePlace(place);
    if (folded && opens) setOpened(new Set([...opened, place]));
    if (!folded || opens) onSelect(trace[place]!);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const move = MOVES[event.key];
    if (move === undefined && event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    const index = Math.max(0, Math.min(rows.length - 1, active + (move ?? 0)));
    visit(rows[index]!, move === undefined);
    list.scrollToIndex(index);
    document
      .getElementById(`${id}-${index}`)
      ?.lastElementChild?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  function contentOf({ place, folded }: Row) {
    if (folded) return <span className="fold">Show {count(folded, 'more step')}</span>;
    const { task, timeMs, site, key, skipped } = trace[place]!;
    const lane = Math.min(tasks.indexOf(task), lanes.length - 1);
    return (
      <>
        <span className="time">{number(timeMs)} ms</span>
        <span
          className={key ? 'step key' : 'step'}
          style={{ gridColumn: lane + 2 }}
          title={`${task}: ${headingOf(trace, place)}`}
        >
          <span className="unseen">
            {key ? 'Key step in' : 'In'} {task}:{' '}
          </span>
          <b>{headingOf(trace, place)}</b>
          <small>{skipped ? `after ${count(skipped, 'step')} not kept` : site ? shortPlace(site) : task}</small>
        </span>
      </>
    );
  }

  const items = list.getVirtualItems();
  return (
    <section className="timeline">
      <h3 id={id}>
        {title} <Badge state={outcome} />
      </h3>
      <div
        ref={scroller}
        role="listbox"
        tabIndex={0}
        aria-labelledby={id}
        aria-activedescendant={items.some(({ index }) => index === active) ? `${id}-${active}` : undefined}
        onKeyDown={onKeyDown}
      >
        <div className="lanes" style={{ height: list.getTotalSize(), '--lanes': lanes.length } as CSSProperties}>
          <div className="row head" aria-hidden>
            <span className="time">Time</span>
            {lanes.map((task, lane) => (
              <span key={lane}>{task}</span>
            ))}
          </div>
          {items.map(({ key, index, start, size }) => (
            <div
              key={key}
              id={`${id}-${index}`}
              role="option"
              aria-selected={!rows[index]!.folded && trace[rows[index]!.place] === selected}
              aria-posinset={index + 1}
              aria-setsize={rows.length}
              className={index === active ? 'row active' : 'row'}
              style={{ top: start, height: size }}
              onClick={() => visit(rows[index]!, true)}
            >
              {contentOf(rows[index]!)}
            </div>
          ))}
        </div>
      </div>
    </section>
  );
}
