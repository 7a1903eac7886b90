/** The settings of a runner whose values are the project's to choose. */
const FREE_SETTINGS = /^(globals|testEnvironmentOptions|defines|provided|environments)$/;

/** A copy of a group's settings, with each text among those changed. `name` is such as `globals.token`. */
export function mapFreeSettings(settings: unknown, change: (text: string, name: string) => unknown): unknown {
  const map = (value: unknown, path: string[]): unknown => {
    const start = path.findIndex((key) => FREE_SETTINGS.test(key));
    if (typeof value === 'string' && start >= 0) return change(value, path.slice(start).join('.'));
    if (Array.isArray(value)) return value.map((inner, place) => map(inner, [...path, String(place)]));
    if (Object.prototype.toString.call(value) !== '[object Object]') return value;
    return Object.fromEntries(Object.entries(value as object).map(([key, inner]) => [key, map(inner, [...path, key])]));
  };
  return map(settings, []);
}
