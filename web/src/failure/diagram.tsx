import { useVirtualizer } from '@tanstack/react-virtual';
import { type CSSProperties, type KeyboardEvent, useEffect, useId, useMemo, useRef, useState } from 'react';
import type { TraceStep } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { sidesIn } from '../../../packages/protocol/trace.ts';
import { type Opened, type Row, rowsOf } from './rows.ts';
import { Step } from './step.tsx';

/** Rows are measured once they are drawn. */
const [STEP_HEIGHT, FOLD_HEIGHT] = [46, 28];
/** Lanes beyond these share the last. */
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
  trace: TraceStep[];
  /** Lanes that come first, in this order, if the run has them. */
  order: string[];
  showsAll: boolean;
  selected: TraceStep | undefined;
  onSelect: (step: TraceStep) => void;
}

/** In the order of their first steps, with the servers last. */
export function lanesOf(steps: TraceStep[]): string[] {
  const servers = new Set(steps.flatMap(({ to }) => to ?? []));
  const actors = steps.flatMap(({ from, task }) => (from === undefined ? [task] : [from, task]));
  return [...new Set([...actors.filter((lane) => !servers.has(lane)), ...servers])];
}

function toggled(set: ReadonlySet<number>, item: number): Set<number> {
  return new Set(set.has(item) ? [...set].filter((each) => each !== item) : [...set, item]);
}

/** A run as a sequence diagram, with a bracket that joins the two steps that conflict. Only the rows in view are drawn. */
export function Diagram({ title, trace, order, showsAll, selected, onSelect }: Props) {
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const [opened, setOpened] = useState<Opened>({ folds: new Set(), groups: new Set() });
  const [activePlace, setActivePlace] = useState(() => Math.max(0, selected ? trace.indexOf(selected) : 0));
  const rows = useMemo(() => rowsOf(trace, showsAll ? 'all' : opened), [trace, showsAll, opened]);
  const names = useMemo(() => {
    const own = lanesOf(rows.flatMap(({ place, isFold }) => (isFold ? [] : trace[place]!)));
    const rank = (lane: string): number => (order.includes(lane) ? order.indexOf(lane) : order.length);
    return own.sort((a, b) => rank(a) - rank(b));
  }, [rows, trace, order]);
  const active = useMemo(() => rows.findLastIndex(({ place }) => place <= activePlace), [rows, activePlace]);
  const [top = -1, bottom = -1] = useMemo(() => sidesIn(trace).sort((a, b) => a - b), [trace]);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: (index) => (rows[index]!.isFold ? FOLD_HEIGHT : STEP_HEIGHT),
    getItemKey: useMemo(() => (index: number) => `${rows[index]!.place} ${rows[index]!.isFold}`, [rows]),
    overscan: 8,
  });
  // Only at the start: have both steps that conflict in view.
  useEffect(() => list.scrollToIndex(rows.findLastIndex(({ place }) => place <= bottom) + 1), [list]);
  const lanes = names.length > MAX_LANES ? [...names.slice(0, MAX_LANES - 1), 'others'] : names;
  const laneOf = (name: string): number => Math.min(names.indexOf(name), lanes.length - 1);

  function open({ place, isFold }: Row): void {
    const { group } = trace[place]!;
    if (isFold) setOpened({ ...opened, folds: toggled(opened.folds, place) });
    else if (group !== undefined) setOpened({ ...opened, groups: toggled(opened.groups, group) });
  }

  function visit({ place, isFold }: Row): void {
    setActivePlace(place);
    if (!isFold) onSelect(trace[place]!);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const move = MOVES[event.key];
    if (move === undefined && event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    const index = Math.max(0, Math.min(rows.length - 1, active + (move ?? 0)));
    visit(rows[index]!);
    if (move === undefined) open(rows[index]!);
    list.scrollToIndex(index);
    document.querySelector(`[id="${id}-${index}"] .step`)?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  function joinOf({ place, isFold }: Row): string {
    if (bottom < 0 || place < top || place > bottom) return '';
    return isFold || (place > top && place < bottom) ? 'joined' : place === top ? 'joined first' : 'joined last';
  }

  const items = list.getVirtualItems();
  return (
    <div
      ref={scroller}
      className="diagram"
      role="listbox"
      tabIndex={0}
      aria-label={title}
      aria-activedescendant={items.some(({ index }) => index === active) ? `${id}-${active}` : undefined}
      style={{ '--lanes': lanes.length } as CSSProperties}
      onKeyDown={onKeyDown}
    >
      <div className="actors" aria-hidden>
        <span />
        {lanes.map((lane, index) => (
          <span key={index}>{lane}</span>
        ))}
      </div>
      <div className="lifelines" style={{ height: list.getTotalSize() }}>
        {items.map(({ key, index, start }) => {
          const row = rows[index]!;
          const { group } = trace[row.place]!;
          return (
            <div
              key={key}
              ref={list.measureElement}
              data-index={index}
              id={`${id}-${index}`}
              role="option"
              aria-selected={!row.isFold && trace[row.place] === selected}
              aria-posinset={index + 1}
              aria-setsize={rows.length}
              className={`row ${index === active ? 'active' : ''} ${joinOf(row)}`}
              style={{ top: start }}
              onClick={() => (row.isFold ? open(row) : visit(row))}
            >
              {row.isFold ? (
                <span className="fold">Show {count(row.steps, 'more step')}</span>
              ) : (
                <Step
                  trace={trace}
                  line={row}
                  laneOf={laneOf}
                  isOpen={!showsAll && group !== undefined && opened.groups.has(group)}
                  onToggle={() => open(row)}
                />
              )}
            </div>
          );
        })}
      </div>
    </div>
  );
}
