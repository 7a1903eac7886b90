/** Heddle could not do its job. The message names the cause and the remedy; the exit status is 2. */
export class HeddleError extends Error {
  override name = 'HeddleError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | null | undefined)?.code;
}
