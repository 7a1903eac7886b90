import type { ReactNode } from 'react';

export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

const TONES: Record<string, string> = {
  open: 'bad',
  regressed: 'bad',
  errored: 'bad',
  failed: 'bad',
  fixed: 'good',
  passed: 'good',
  running: 'busy',
  queued: 'busy',
  race: 'bad',
  slowness: 'bad',
  broken: 'bad',
  'not explored': 'warn',
  'cut short': 'warn',
  note: 'warn',
};

export const Badge = ({ state }: { state: string }) => <span className={`badge ${TONES[state] ?? ''}`}>{state}</span>;
