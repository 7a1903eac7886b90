// One natural run shows which requests a test sends.
import { DecisionLog, type Limits, Run } from '../../engine/index.ts';
import type { Site } from '../../protocol/index.ts';
import { MAX_DOUBLED_REQUESTS, MAX_LABEL_LENGTH } from '../../protocol/limits.ts';
import { storable } from '../../protocol/text.ts';
import { type Message, type Noted, type Program, Requests, restoreAll } from '../../sim/index.ts';
import type { RunnableTest } from '../runnable-test.ts';
import { FromDoubling } from './from-doubling.ts';

const MAX_READS = 3;

export interface Sent {
  method: string;
  /** Its method and its path. */
  label: string;
  site: Site | undefined;
}

/** A request that changes state. */
export interface Candidate extends Sent {
  ordinal: number;
  /** What the test goes on to read, which is all that shows of a state in memory. */
  reads: (Sent & { message: Message })[];
  /** Why it cannot be doubled. */
  obstacle: string | undefined;
}

function obstacleOf({ hasRival, request }: Noted): string | undefined {
  if (hasRival) return 'The test sends other requests beside it, so its own runs explore those together.';
  return request.message ? undefined : 'It is over 16 MiB, or waits for its server before it is whole.';
}

/** The last come first, since a test mostly ends with what it is about. None if the test fails. */
export function* survey(runnable: RunnableTest, limits: Limits, dataSeed: number): Program<Candidate[]> {
  const { test, sources } = runnable;
  const strategy = new FromDoubling(undefined, 0, () => requests.look());
  const run = new Run({
    strategy,
    seed: 0,
    dataSeed,
    limits: { ...limits, doubled: undefined },
    log: new DecisionLog(),
  });
  const requests: Requests = new Requests(run);
  yield { run, test };
  // This may be the first run of its process, after which what the test changes in Node's objects is known.
  restoreAll();
  if (run.ending?.kind === 'restart') return yield* survey(runnable, limits, dataSeed);
  if (run.ending !== null) return [];
  const sentOf = ({ request: { method, url }, site }: Noted): Sent => ({
    method,
    label: storable(`${method} ${url.split('?')[0]}`, MAX_LABEL_LENGTH),
    site: sources.site(site),
  });
  const candidateOf = (noted: Noted): Candidate => {
    const later = requests.noted
      .slice(noted.ordinal)
      .filter(({ request, changesState }) => request.method === 'GET' && request.message && !changesState)
      .filter(({ request }) => request.constructor === noted.request.constructor)
      .map((each) => ({ ...sentOf(each), message: each.request.message! }));
    const reads = later.filter(({ label }, place) => later.findIndex((each) => each.label === label) === place);
    return { ...sentOf(noted), ordinal: noted.ordinal, reads: reads.slice(0, MAX_READS), obstacle: obstacleOf(noted) };
  };
  return requests.noted
    .filter(({ changesState }) => changesState)
    .slice(-MAX_DOUBLED_REQUESTS)
    .reverse()
    .map(candidateOf);
}
