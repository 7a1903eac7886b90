import { closest } from 'fastest-levenshtein';

const MAX_LENGTH = 100;

const bare = (word: string): string => word.slice(0, MAX_LENGTH).toLowerCase().replace(/[-_]/g, '');

/** The known word that a mistyped one is most like. One that begins as it does goes first. */
export function nearest(word: string, known: string[]): string {
  const given = bare(word);
  const related = known.filter(
    (each) => given.length > 2 && (given.startsWith(bare(each)) || bare(each).startsWith(given)),
  );
  const candidates = related.length > 0 ? related : known;
  return candidates[candidates.map(bare).indexOf(closest(given, candidates.map(bare)))]!;
}
