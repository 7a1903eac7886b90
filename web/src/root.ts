/** The address of the dashboard, with no slash at its end. Scripts are one folder below it. */
export const ROOT = import.meta.url.replace(/\/[^/]+\/[^/]+$/, '');

/** The path under which a proxy has put it, if any. */
export const PREFIX = ROOT.slice(location.origin.length);
