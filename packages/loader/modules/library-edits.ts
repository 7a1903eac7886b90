// These libraries have no hook where Heddle needs one, so a few expressions in their text are wrapped as they load.
// None adds a line, a frame or a microtask.
type Edit = [expression: RegExp, replacement: string];

const MOCKED = '__heddle.mocked($&)';
const ONE_OFF = '__heddle.oneOff($&)';

const EDITS: [path: RegExp, ...edits: Edit[]][] = [
  [
    /\/node_modules\/jest-mock\/build\/index\.js$/,
    [/(?<=return )finalReturnValue(?=;)/g, MOCKED],
    [/mockConfig\.specific(MockImpls|ReturnValues)\.shift\(\)/g, ONE_OFF],
  ],
  [
    /\/node_modules\/(@vitest\/spy\/dist\/index|vitest\/dist\/chunks\/spy\.[\w-]+)\.js$/,
    [/(?<=return |returnValue = )(impl(ementation)?\.apply\(|ReflectApply\(implementation, )this, args\)/g, MOCKED],
    [
      /(?<![\w.])(\w+\??\.)?once(Mock)?Implementations\.shift\(\)|ArrayPrototypeShift\(\w+\.onceMockImplementations\)/g,
      ONE_OFF,
    ],
  ],
  [
    /\/node_modules\/sinon\/(lib\/sinon\/(proxy-invoke|spy|stub)|pkg\/sinon(-esm|-no-sourcemaps)?)\.c?js$/,
    [/\(this\.func \|\| func\)\.apply\(thisValue, args\)/g, MOCKED],
    [/stubInstance\.behaviors\[stubInstance\.callCount - 1\]/g, ONE_OFF],
  ],
  [
    /\/node_modules\/light-my-request\/index\.js$/,
    [
      /dispatchFunc\.call\(server, req, res\)/g,
      '(__heddle.holds(req, res, (options) => inject(dispatchFunc, { ...options, server })) || $&)',
    ],
  ],
];

export function withLibraryEdits(path: string, code: string): string {
  const [, ...edits] = EDITS.find(([pattern]) => pattern.test(path)) ?? [];
  return edits.reduce((text, [expression, replacement]) => text.replace(expression, replacement), code);
}
