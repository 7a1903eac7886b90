import { test } from 'node:test';
import { countTwice } from './count-twice.mjs';

test('two children both count', countTwice);
