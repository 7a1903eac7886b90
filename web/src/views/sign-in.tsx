import { useMutation } from '@tanstack/react-query';
import { client, queries } from '../api.ts';
import { Heading } from '../parts/heading.tsx';
import { Trouble } from '../parts/loaded.tsx';

export function SignInView() {
  const signIn = useMutation({
    mutationFn: (token: string) => client.call('signIn', { body: { token: token.trim() } }),
    onSuccess: () => queries.resetQueries(),
    gcTime: 0,
  });
  return (
    <form className="card stack narrow" action={(form) => signIn.mutate(form.get('token') as string)}>
      <Heading title="Sign in" />
      <p className="dim">Use a token of your project, or the admin token that the server printed when it started.</p>
      <label className="field">
        Token <input name="token" type="password" required autoFocus />
      </label>
      <button className="primary" disabled={signIn.isPending}>
        Sign in
      </button>
      <Trouble error={signIn.error} />
    </form>
  );
}
