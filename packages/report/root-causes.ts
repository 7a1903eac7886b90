// One bug in shared code fails many tests, and is told once.
import type { Failure, Site } from '../protocol/index.ts';
import { byCause } from '../protocol/verdict.ts';

export interface Sighting {
  test: string;
  file: string;
  failure: Failure;
}

const placeOf = (site: Site | undefined): string => (site ? `${site.file}:${site.line}` : '');

export const headlineOf = ({ message }: Failure): string => message.trim().split('\n', 1)[0]!;

/** Two failures have one root if they share any of these: an error from one line, or steps on the same lines. */
function marksOf(failure: Failure): string[] {
  const { cause, kind, errorName, site, waits = [], trace } = failure;
  const where = [site, ...waits.map((wait) => wait.site)].map(placeOf).filter(Boolean);
  const keys = trace.filter(({ key, side }) => (failure.conflict ? side : key));
  const isTelling = keys.length > 1 && keys.every((step) => step.site);
  // What is broken in the same words, such as by a name that is not defined, is so for one reason. Assertions all sound alike.
  const goesByWords = cause === 'always' && kind === 'error' && !/Assert/.test(errorName ?? '');
  return [
    ...(goesByWords ? [headlineOf(failure)] : where.length > 0 ? [[kind, errorName, headlineOf(failure), where]] : []),
    ...(isTelling ? [keys.map((step) => `${step.label} ${placeOf(step.site)}`)] : []),
  ].map((mark) => JSON.stringify([cause, mark]));
}

export class RootCauses {
  /** The groups, each with the names of its tests. */
  private readonly tests = new Map<Sighting[], Set<string>>();
  private readonly byMark = new Map<string, Sighting[]>();

  /** Gives the sightings of its root cause so far. */
  add(sighting: Sighting): Sighting[] {
    const marks = marksOf(sighting.failure);
    // What one test shows in two ways are two failures.
    const known = marks
      .map((mark) => this.byMark.get(mark))
      .find((group) => group && !this.tests.get(group)!.has(sighting.test));
    const group = known ?? [];
    this.tests.set(group, (this.tests.get(group) ?? new Set<string>()).add(sighting.test));
    for (const mark of marks) if (!this.byMark.has(mark)) this.byMark.set(mark, group);
    group.push(sighting);
    return group;
  }

  /** Races first. */
  list(): Sighting[][] {
    return [...this.tests.keys()].sort(([a], [b]) => byCause(a!.failure, b!.failure));
  }
}
