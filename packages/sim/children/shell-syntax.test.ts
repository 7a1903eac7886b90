import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { linesOf, wordsOf } from './shell-syntax.ts';

const ENV = { A: 'one two', EMPTY: '' };

test.each([
  `a 'b c' "d;e" f\\ g`,
  `$A "$A" x\${EMPTY}y $EMPTY "$EMPTY"`,
  `'$A' "\\$A" "it's" a=b ''`,
  `"a > b" '&&' é "#"`,
])('the words of %s are those of a real shell', (text) => {
  const real = execFileSync('/bin/sh', ['-c', `printf '%s\\n' ${text}`], { env: ENV, encoding: 'utf8' });
  expect(linesOf(`x ${text}`)).toHaveLength(1);
  expect(wordsOf(`x ${text}`, ENV).words.slice(1)).toEqual(real.split('\n').slice(0, -1));
});

test.each(['a $(b)', 'a "`b`"', 'a *.js', 'a &', '(a)', 'a <<EOF', 'a $?', 'a "b', 'if a; then b; fi', 'a | ', 'a ~'])(
  '%s is more than a plain command',
  (text) => expect(linesOf(text)).toBeUndefined(),
);
