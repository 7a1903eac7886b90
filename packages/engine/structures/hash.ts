/** Folds a 32-bit value into a 32-bit hash. Replay tokens depend on it, so it can never change. */
export function mix(hash: number, value: number): number {
  let mixed = Math.imul(hash ^ value, 0x85ebca6b) + 0x9e3779b9;
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
  return mixed ^ (mixed >>> 13);
}

export function hashText(text: string): number {
  let hash = text.length;
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash >>> 0;
}

/** A quick hash from a text's length and some of its characters, for uses that a collision does not harm. */
export function sample(text: string, characters: number): number {
  const { length } = text;
  const stride = Math.ceil(length / characters);
  let hash = length;
  for (let index = length - 1; index >= 0; index -= stride) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0;
  return hash;
}
