declare module 'fresh:@vitest/spy' {
  /** Evaluates the package afresh. It keeps every mock for good, so each run needs a copy of its own. */
  export default function evaluate(): typeof import('@vitest/spy');
}
