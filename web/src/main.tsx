import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { client, queries, SETTINGS } from './api.ts';
import { App } from './app.tsx';
import { PREFIX } from './root.ts';
import './styles/index.css';

async function redeemTicket(): Promise<void> {
  const ticket = new URLSearchParams(location.hash.slice(1)).get('ticket');
  if (ticket === null) return;
  history.replaceState(null, '', location.pathname + location.search);
  // A ticket that has been used leads to the sign-in form, unless this browser is signed in already.
  await client.call('signIn', { body: { ticket } }).catch(() => {});
  await queries.resetQueries();
}

async function startTelemetry(): Promise<void> {
  const { faroUrl } = await queries.fetchQuery(SETTINGS);
  if (faroUrl !== undefined) (await import('./telemetry.ts')).report(faroUrl);
}

addEventListener('hashchange', () => void redeemTicket());
void redeemTicket().then(() => {
  createRoot(document.getElementById('root')!).render(
    <StrictMode>
      <QueryClientProvider client={queries}>
        <Router base={PREFIX}>
          <App />
        </Router>
      </QueryClientProvider>
    </StrictMode>,
  );
  startTelemetry().catch(() => {});
});
