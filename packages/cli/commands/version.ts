import manifest from '../../../package.json' with { type: 'json' };

export default function version(): Promise<number> {
  console.log(manifest.version);
  return Promise.resolve(0);
}
