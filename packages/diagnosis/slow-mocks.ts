// Tells a race that slow mocks have laid open from a test that has not waited for its own mock.
import type { Observation } from './observe.ts';

const IS_TEST = /(^|\/)(__tests__|tests?|specs?)\/|[.\-_](test|spec)s?\.[cm]?[jt]sx?$|(^|\/)test\.[cm]?[jt]s$/;

/**
 * The test has failed by a look of its own, while a mock had yet to answer. An error that the application throws then
 * shows that it has gone on too early itself.
 */
export function isByMock({ awaitsMock, symptoms }: Observation): boolean {
  const { errorName = '', site } = symptoms ?? {};
  return awaitsMock === true && (site === undefined || IS_TEST.test(site.file) || errorName.includes('Assert'));
}
