import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { client, queries } from './api.ts';
import { App } from './app.tsx';
import './style.css';

const ticket = new URLSearchParams(location.hash.slice(1)).get('ticket');
if (ticket !== null) {
  history.replaceState(null, '', location.pathname + location.search);
  // A ticket that has been used leads to the sign-in form, unless this browser is signed in already.
  await client.call('signIn', { body: { ticket } }).catch(() => {});
}

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <QueryClientProvider client={queries}>
      <App />
    </QueryClientProvider>
  </StrictMode>,
);
