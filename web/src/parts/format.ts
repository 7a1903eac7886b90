import type { Site } from '../../../packages/protocol/index.ts';

export const number = (value: number): string => value.toLocaleString('en-US');
export const moment = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const place = ({ file, line }: Site): string => `${file}:${line}`;
export const firstLine = (text: string): string => text.split('\n')[0]!;
