import { createHash, randomBytes } from 'node:crypto';

/** The prefix lets scanners recognize one that has leaked. */
export function newSecret(): string {
  return `heddle_${randomBytes(24).toString('base64url')}`;
}

/** Secrets are random and long, so a fast hash is enough. */
export function sha256(value: string | Uint8Array): string {
  return createHash('sha256').update(value).digest('hex');
}
