// The child's end of its line to the supervisor. Its threads use it too, since only one of them runs at a time.
import { readSync, writeSync } from 'node:fs';
import { codeOf } from '../../protocol/error.ts';
import type { Answer, Ask, Question } from '../../protocol/plan.ts';
import type { Sequel } from '../../protocol/workload.ts';
import { outsideRun } from '../../sim/index.ts';
import { type Reply, REPLY_FD } from '../messages.ts';

const NEWLINE = 10;

// Put aside before they are simulated, or faked by a test.
const { stringify, parse } = JSON;
const [read, write] = [readSync, writeSync];
const exit = process.exit.bind(process);
const { isArray } = Array;
const foreseen = new Map<string, Answer>();
const chunk = Buffer.allocUnsafe(2 ** 18);

function transfer(act: () => number): number {
  for (;;) {
    try {
      // Nothing at all means that the supervisor is gone, as does any error but this one.
      return act() || outsideRun(() => exit(1));
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') outsideRun(() => exit(1));
    }
  }
}

/** Writes at once, so that it arrives even if the very next step never yields. */
export function send(reply: Reply): void {
  const bytes = Buffer.from(`${stringify(reply)}\n`);
  for (let sent = 0; sent < bytes.length;) sent += transfer(() => write(REPLY_FD, bytes, sent));
}

function exchange(question: Question): Answer | Sequel {
  send({ type: 'question', question });
  const parts: Buffer[] = [];
  while (parts.at(-1)?.at(-1) !== NEWLINE)
    parts.push(
      Buffer.from(
        chunk.subarray(
          0,
          transfer(() => read(REPLY_FD, chunk, 0, chunk.length, null)),
        ),
      ),
    );
  return parse(Buffer.concat(parts).toString()) as Answer | Sequel;
}

/** Stands still until the answer is there, as `require` does. */
export const ask = ((...question: Question): unknown => {
  const key = stringify(question);
  if (!foreseen.has(key)) {
    const reply = exchange(question);
    if (!isArray(reply)) return reply;
    for (const [each, answer] of reply) foreseen.set(each, answer);
  }
  const answer = foreseen.get(key);
  foreseen.delete(key);
  return answer;
}) as Ask;
