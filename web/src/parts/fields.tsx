import type { ReactNode } from 'react';
import { Copy } from './copy.tsx';

interface Props {
  action: string;
  busy: boolean;
  onSubmit: (values: Record<string, string>) => void;
  children: ReactNode;
}

/** A form in one row. What was typed stays, so that it can be corrected if the server refuses it. */
export function Fields({ action, busy, onSubmit, children }: Props) {
  return (
    <form
      className="fields"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit(Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>);
      }}
    >
      {children}
      <button disabled={busy}>{action}</button>
    </form>
  );
}

export function Secret({ text, what }: { text: string | undefined; what: string }) {
  return (
    text && (
      <div className="card stack">
        <strong>This {what} is shown only this once.</strong>
        <Copy text={text} what={what} />
      </div>
    )
  );
}
