import type { Difference } from './oracle.ts';

/** What a run fails with if no serial run accounts for what its two requests have done. */
export class NoSerialOrder extends Error {
  override name = 'NoSerialOrder';
  override stack = '';
  /** What tells it from other failures of its test. The ids in a path differ from seed to seed. */
  readonly marks: string[];

  constructor(request: string, { atOnce, measures }: Difference) {
    super(`${request}, sent twice at once, gives what it does not give twice in turn.`);
    const places = measures.map(({ item, name }) => (item.store === 'table' ? name : item.store));
    this.marks = [
      request.replace(/[^/ ]*\d[^/]*|[^/ ]{16,}/g, '*'),
      String(atOnce.statuses),
      ...new Set(places.sort()),
    ];
  }
}
