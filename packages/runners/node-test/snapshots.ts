import assert from 'node:assert';
import fs from 'node:fs';
import { current } from '../../engine/index.ts';
import { refuseMissingSnapshot } from '../common.ts';

type Serializer = (value: unknown) => unknown;

const settingsOf = (): { serializers: Serializer[]; pathFor: (test: string) => string } => ({
  serializers: [(value) => JSON.stringify(value, null, 2)],
  pathFor: (test) => `${test}.snapshot`,
});

const settings = (): ReturnType<typeof settingsOf> => current.run!.local(settingsOf);

export const snapshot = {
  setDefaultSnapshotSerializers: (serializers: Serializer[]) => void (settings().serializers = serializers),
  setResolveSnapshotPath: (pathFor: (test: string) => string) => void (settings().pathFor = pathFor),
};

function serialize(
  value: unknown,
  { serializers = settings().serializers }: { serializers?: Serializer[] } = {},
): string {
  return String(serializers.reduce((text, serializer) => serializer(text), value));
}

const read = (path: string): string =>
  fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : refuseMissingSnapshot('node');

export function compareWithFile(value: unknown, path: string, options?: object): void {
  assert.strictEqual(serialize(value, options), read(path));
}

export function compareWithSnapshot(testFile: string, key: string, value: unknown, options?: object): void {
  const stored: Record<string, string> = {};
  // The file is a script that fills `exports`.

  (new Function('exports', read(settings().pathFor(testFile))) as (exports: object) => void)(stored);
  assert.strictEqual(`\n${serialize(value, options)}\n`, stored[key] ?? refuseMissingSnapshot('node'));
}
