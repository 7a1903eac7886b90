// pMapIterable does not count a mapper that still waits for its input, and so starts too many.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { io } from 'heddle';
import { pMapIterable as buggy } from 'p-map-buggy';
import { pMapIterable as fixed } from 'p-map-fixed';

const ENCODERS = 2;
const CLIPS = ['intro', 'demo', 'talk', 'questions', 'thanks', 'credits'];

async function encodersAreNotOverbooked(mapIterable) {
  let free = ENCODERS;
  let fewest = free;
  async function* uploads() {
    for (const clip of CLIPS) {
      await io('receive');
      yield clip;
    }
  }
  function encode(clip) {
    fewest = Math.min(fewest, --free);
    return io('encode').then(() => {
      free++;
      return clip;
    });
  }
  const published = [];
  for await (const clip of mapIterable(uploads(), encode, { concurrency: ENCODERS, backpressure: CLIPS.length }))
    published.push(clip);
  assert.deepEqual({ published, overbooked: fewest < 0 }, { published: CLIPS, overbooked: false });
}

test('buggy', () => encodersAreNotOverbooked(buggy));
test('fixed', () => encodersAreNotOverbooked(fixed));
