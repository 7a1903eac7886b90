import { type Bundle, unpackBundle } from '../packages/protocol/bundle.ts';
import type { SearchOptions } from '../packages/protocol/index.ts';
import type { Launch } from '../packages/runner/process/connection.ts';
import { Supervisor } from '../packages/runner/process/supervisor.ts';
import type { Database } from '../packages/store/index.ts';

interface Slot {
  supervisor: Supervisor;
  bundleId?: string;
  bundle?: Bundle;
}

/** A worker's sandboxed processes. Each keeps its last bundle loaded, and its code warm. */
export class Slots {
  private readonly all: Slot[];
  private readonly idle: Slot[];

  constructor(
    count: number,
    launch: Launch,
    private readonly database: Database,
  ) {
    this.all = Array.from({ length: count }, () => ({ supervisor: new Supervisor(launch) }));
    this.idle = [...this.all];
  }

  /** Requires an idle slot: the queue hands a worker no more jobs than it has slots. */
  async use<T>(
    bundleId: string,
    options: SearchOptions,
    work: (supervisor: Supervisor, bundle: Bundle) => Promise<T>,
  ): Promise<T> {
    const warm = this.idle.findIndex((slot) => slot.bundleId === bundleId);
    const slot = this.idle.splice(Math.max(0, warm), 1)[0]!;
    try {
      if (slot.bundleId !== bundleId) Object.assign(slot, { bundle: await this.load(bundleId), bundleId });
      slot.supervisor.use(slot.bundle!, options);
      return await work(slot.supervisor, slot.bundle!);
    } finally {
      this.idle.push(slot);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map(({ supervisor }) => supervisor.close()));
  }

  private async load(id: string): Promise<Bundle> {
    const loaded = this.all.find(({ bundleId }) => bundleId === id);
    if (loaded) return loaded.bundle!;
    const { bytes } = await this.database.bundle.findUniqueOrThrow({ where: { id } });
    return unpackBundle(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 'The bundle');
  }
}
