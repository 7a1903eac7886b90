import type { Patches } from '../core/patch.ts';

/** Node 24 reads a blob's stream with real immediates. Here it takes microtasks alone, as in Node 20. */
export function simulateBlobs(patches: Patches): void {
  patches.simulate(Blob.prototype, 'stream', function (this: Blob) {
    return new ReadableStream({
      type: 'bytes',
      pull: async (controller) => {
        if (this.size > 0) controller.enqueue(new Uint8Array(await this.arrayBuffer()));
        controller.close();
        (controller.byobRequest as ReadableStreamBYOBRequest | null | undefined)?.respond(0);
      },
    });
  });
}
