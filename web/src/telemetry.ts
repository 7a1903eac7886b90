// Loaded only where the operator has named a collector.
import {
  ErrorsInstrumentation,
  type ExceptionEvent,
  initializeFaro,
  type MeasurementEvent,
  SessionInstrumentation,
  type TransportItem,
  TransportItemType,
  WebVitalsInstrumentation,
} from '@grafana/faro-web-sdk';
import { PREFIX, ROOT } from './root.ts';

/** The kind of page, without the names, ids and searches in its address. */
function view(): string {
  const [, kind, part = ''] =
    /^\/(projects|campaigns|failures)\/[^/]+(\/(?:failures|campaigns|bundles|people|log|settings|coverage))?$/.exec(
      location.pathname.slice(PREFIX.length),
    ) ?? [];
  return kind === undefined ? '/' : `/${kind}/:id${part}`;
}

/** An error's message may quote whatever the page was showing, so only its type and its frames in our own scripts are kept. */
function withoutUsersData(item: TransportItem): TransportItem {
  const meta = { ...item.meta, page: { url: ROOT + view() } };
  if (item.type === TransportItemType.MEASUREMENT)
    return { ...item, meta, payload: { ...(item.payload as MeasurementEvent), context: undefined } };
  if (item.type !== TransportItemType.EXCEPTION) return { ...item, meta };
  const { type, timestamp, stacktrace } = item.payload as ExceptionEvent;
  const frames = stacktrace?.frames.filter(({ filename }) => filename.startsWith(`${ROOT}/assets/`)) ?? [];
  return { ...item, meta, payload: { type, timestamp, value: 'The message is left out.', stacktrace: { frames } } };
}

export function report(url: string): void {
  const { api } = initializeFaro({
    url,
    app: { name: 'heddle' },
    // The usual ones would also send the console, and the address of every request.
    instrumentations: [new ErrorsInstrumentation(), new WebVitalsInstrumentation(), new SessionInstrumentation()],
    beforeSend: withoutUsersData,
  });
  const noteView = (): void => api.pushEvent('page_view', { view: view() }, undefined, { skipDedupe: true });
  // The router announces its moves with the first of these.
  for (const name of ['pushState', 'popstate']) addEventListener(name, noteView);
  noteView();
}
