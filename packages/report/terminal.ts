import type { Report } from '../protocol/index.ts';
import { refusalsIn } from './refusals.ts';
import { headlineOf, RootCauses, type Sighting } from './root-causes.ts';
import { oneLine, type Style } from './style.ts';
import {
  formatFellows,
  formatHeading,
  formatNote,
  formatPassing,
  formatRefusal,
  formatSighting,
  formatSkipped,
  formatUndoubled,
  formatUnmet,
  type ReplayCommand,
} from './tests.ts';

/**
 * Decides what the terminal gets, and when. A race is told as soon as it is found. Any other failure gets a line of news
 * then, and is told at the end, so that races come first.
 */
export class Terminal {
  private readonly causes = new RootCauses();
  private readonly known = new Map<string, Sighting>();
  private readonly told = new Set<Sighting>();
  private readonly files = new Map<string, { left: number; reports: Report[] }>();

  constructor(
    private readonly replayCommand: ReplayCommand,
    private readonly style: Style,
  ) {}

  /** The file of each test that is to come. Without `folds`, each has a line of its own. */
  expect(files: string[], folds: boolean): void {
    for (const file of folds ? files : [])
      this.files.set(file, { left: (this.files.get(file)?.left ?? 0) + 1, reports: [] });
  }

  /** Gives a result to print, or news, or nothing if it has been heard of. */
  found(sighting: Sighting): { result?: string; news?: string } {
    const group = this.add(sighting);
    if (group === undefined) return {};
    const { failure } = sighting;
    if (group.length > 1) return { news: `${formatHeading(sighting, this.style)}, as above` };
    if (failure.cause !== 'race')
      return { news: `${formatHeading(sighting, this.style)}: ${oneLine(headlineOf(failure))}` };
    this.told.add(sighting);
    return { result: formatSighting(sighting, this.replayCommand, this.style) };
  }

  /** Gives the line of the test's file, once that is complete. */
  done(report: Report): string[] {
    const file = this.files.get(report.file) ?? { left: 1, reports: [] };
    file.reports.push(report);
    if (--file.left > 0) return [];
    const unmet = file.reports.flatMap((each) => [
      ...formatUnmet(each, this.style),
      ...formatUndoubled(each, this.style),
    ]);
    return [formatPassing(file.reports, this.style), ...unmet].filter(Boolean);
  }

  /** All that has not been told yet. */
  rest(reports: Report[]): string[] {
    const { replayCommand, style } = this;
    const notes = new RootCauses();
    for (const { test, file, ...report } of reports) {
      for (const failure of report.failures) this.add({ test, file, failure });
      for (const failure of report.notes) notes.add({ test, file, failure });
    }
    return [
      ...formatSkipped(reports, style),
      ...this.causes
        .list()
        .flatMap((group) => [
          ...(this.told.has(group[0]!) ? [] : [formatSighting(group[0]!, replayCommand, style)]),
          ...(group.length > 1 ? [formatFellows(group, style)] : []),
        ]),
      ...notes.list().map((group) => formatNote(group, replayCommand, style)),
      ...refusalsIn(reports).map((refusal) => formatRefusal(refusal, style)),
    ];
  }

  private add(sighting: Sighting): Sighting[] | undefined {
    const key = `${sighting.failure.signature} ${sighting.test}`;
    const known = this.known.get(key);
    // Its hits have gone up since.
    if (known !== undefined) return void (known.failure = sighting.failure);
    this.known.set(key, sighting);
    return this.causes.add(sighting);
  }
}
