import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './command.ts';

/** A key and a certificate for localhost that it has signed itself. The signatures of such a key vary in length. */
export function certificateFiles() {
  const cwd = folderWith();
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 2';
  const names = '-subj /CN=localhost -addext subjectAltName=DNS:localhost,IP:127.0.0.1';
  execFileSync('openssl', `${request} ${names}`.split(' '), { cwd, stdio: 'ignore' });
  return Object.fromEntries(['key.pem', 'cert.pem'].map((name) => [name, readFileSync(join(cwd, name))]));
}
