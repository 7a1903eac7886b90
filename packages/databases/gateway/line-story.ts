import type { Access, Deed, Event, Narrator } from '../../engine/index.ts';
import type { Request } from './wire.ts';

const MAX_JOB_NAME_LENGTH = 60;

/** Tells a run's narrator what one connection does. */
export class LineStory {
  /** What the running statement touches, and the changes that no other connection can see yet. */
  private touched: Access[] = [];
  private unfinished: [Access, by: Event | undefined][] = [];
  private statement: Event | undefined;

  constructor(
    private readonly narrator: Narrator,
    private readonly server: string,
    private readonly name: string,
  ) {}

  begin(request: Request): Deed {
    const statement = `${request.verb} ${request.rest()}`.trimEnd();
    return this.narrator.begin(`${statement} (${this.name})`, this.server);
  }

  include(deed: Deed, event: Event, part: string | undefined): void {
    this.narrator.include(deed, event, part);
  }

  perform(request: Request, event: Event): void {
    this.statement = request.isQueued ? undefined : event;
    this.touched = request.accesses?.() ?? [];
    if (request.isQueued) for (const access of this.touched) access.label = `${request.verb} ${request.rest()}`;
    else for (const access of this.touched) this.narrator.touch(access);
  }

  /** The statement has only got as far as a lock. */
  waits(deed: Deed): void {
    if (this.statement) this.narrator.include(deed, this.statement, 'waits for a lock');
    for (const access of this.touched.splice(0)) Object.assign(access, { use: 'lock', error: 'it had to wait' });
  }

  /** A request is over. If it has ended a transaction well, all that was done in that takes effect now. */
  done(request: Request | undefined, answer: Buffer | undefined, inTransaction: boolean, error?: string): void {
    const wasInVain = answer !== undefined && request?.wasInVain?.(answer) === true;
    for (const access of this.touched.splice(0)) {
      const changes = access.use !== 'read' && access.use !== 'look' && access.use !== 'lock';
      access.error = error ?? (wasInVain && changes ? 'it changed nothing' : undefined);
      const isHidden = request?.isQueued || (inTransaction && changes);
      if (isHidden && access.error === undefined) this.unfinished.push([access, this.statement]);
    }
    if (inTransaction || request?.isQueued) return;
    const commits = request?.mayCommit && !wasInVain && error === undefined;
    for (const [access, by] of this.unfinished.splice(0)) if (commits) this.narrator.touch(access, by);
  }

  answer({ request, deed }: { request: Request; deed: Deed | undefined }, bytes: Buffer): Deed {
    deed!.job = request.jobIn?.(bytes)?.slice(0, MAX_JOB_NAME_LENGTH);
    if (deed!.job !== undefined) deed!.label = `take job ${deed!.job}: ${deed!.label}`;
    return deed!;
  }

  unasked(): Deed {
    return this.narrator.begin(`message (${this.name})`, this.server);
  }
}
