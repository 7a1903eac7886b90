import { useMutation, useQuery } from '@tanstack/react-query';
import type { SignInTrouble } from '../../../packages/protocol/endpoints.ts';
import { client, queries, SETTINGS } from '../api.ts';
import { Heading } from '../parts/heading.tsx';
import { Trouble } from '../parts/loaded.tsx';
import { PREFIX } from '../root.ts';

const TROUBLES: Record<SignInTrouble, string> = {
  unreachable: "The server cannot reach your provider. Try again; the server's log has the cause.",
  expired: 'The sign-in took more than ten minutes, or began at another address. Try again.',
  refused: "Your provider did not sign you in. Try again; the server's log has the cause.",
  unverified: 'Your provider does not vouch for your email address. Verify it there, and try again.',
};

function WithProvider() {
  const word = new URLSearchParams(location.hash.slice(1)).get('sign-in') ?? '';
  const to = location.pathname.slice(PREFIX.length) + location.search;
  return (
    <>
      <a className="button primary" href={client.urlOf('startSignIn', { query: { to } })}>
        Sign in with your account
      </a>
      <Trouble error={Object.hasOwn(TROUBLES, word) ? new Error(TROUBLES[word as SignInTrouble]) : null} />
    </>
  );
}

export function SignInView() {
  const signIn = useMutation({
    mutationFn: (token: string) => client.call('signIn', { body: { token: token.trim() } }),
    onSuccess: () => queries.resetQueries(),
    gcTime: 0,
  });
  const hasProvider = useQuery(SETTINGS).data?.hasProvider;
  return (
    <form className="card stack narrow" action={(form) => signIn.mutate(form.get('token') as string)}>
      <Heading title="Sign in" />
      {hasProvider && <WithProvider />}
      <p className="dim">
        {hasProvider ? 'Or use' : 'Use'} a token of your project, or the admin token that the server printed when it
        started.
      </p>
      <label className="field">
        Token <input name="token" type="password" required autoFocus />
      </label>
      <button className={hasProvider ? undefined : 'primary'} disabled={signIn.isPending}>
        Sign in
      </button>
      <Trouble error={signIn.error} />
    </form>
  );
}
