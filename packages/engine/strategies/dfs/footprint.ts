/** What a step touched. It is plain data, since a path is stored between ranges. */
export interface Footprint {
  reads: number[];
  writes: number[];
  /** It did something that names no resource, so it conflicts with every step. */
  all: boolean;
}

export const emptyFootprint = (): Footprint => ({ reads: [], writes: [], all: false });

export function addAccess(footprint: Footprint, resource: number, writes: boolean): void {
  const list = writes ? footprint.writes : footprint.reads;
  if (resource !== 0 && !list.includes(resource)) list.push(resource);
}

export function absorb(footprint: Footprint, other: Footprint): void {
  footprint.all ||= other.all;
  for (const resource of other.reads) addAccess(footprint, resource, false);
  for (const resource of other.writes) addAccess(footprint, resource, true);
}

const disturbs = (a: Footprint, b: Footprint): boolean =>
  a.writes.some((resource) => b.writes.includes(resource) || b.reads.includes(resource));

export function conflict(a: Footprint, b: Footprint): boolean {
  return a.all || b.all || disturbs(a, b) || disturbs(b, a);
}
