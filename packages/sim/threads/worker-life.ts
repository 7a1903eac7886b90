import { Life, UNSETTLED } from './life.ts';
import { type Link, Parcel } from './link.ts';
import { MessagePort, unseal } from './port.ts';
import type { Plan } from './thread-run.ts';
import type { Start } from './thread.ts';
import { environmentDataOf, flatten, identityOf } from './worker.ts';

export type EvaluateWorker = (source: Start['source']) => unknown;

export class WorkerLife extends Life {
  private loaded = false;
  private exiting = false;
  private failure: { error: unknown } | undefined;

  constructor(
    link: Link,
    plan: Plan,
    private readonly evaluate: EvaluateWorker,
  ) {
    super(link, plan);
  }

  begin(): void {
    const { source, workerData, port, settings } = this.plan.start as Start;
    const { env, argv, data } = settings.contents;
    const { asRun } = this.run;
    this.plan.thread.online();
    Object.assign(asRun.local(identityOf), {
      isMainThread: false,
      threadId: this.threadId,
      parentPort: new MessagePort(port),
      workerData: unseal(workerData).data,
    });
    for (const [key, value] of data) asRun.local(environmentDataOf).set(key, value);
    process.env = env;
    process.argv.splice(1, Infinity, 'file' in source ? source.file : '[worker eval]', ...argv);
    Promise.resolve(this.evaluate(source)).then(
      () => (this.loaded = true),
      (error: unknown) => this.fail(error),
    );
  }

  fail(error: unknown): void {
    this.failure ??= { error };
  }

  protected farewell(): (() => void) | undefined {
    const { failure } = this;
    if (failure === undefined && this.run.isAlive && !this.exiting) return undefined;
    const code = failure ? 1 : Number(process.exitCode ?? (this.loaded ? 0 : UNSETTLED));
    if (this.exiting) this.exit(code, failure && new Parcel(flatten(failure.error)));
    this.exiting = true;
    return () => process.emit('exit', code);
  }
}
