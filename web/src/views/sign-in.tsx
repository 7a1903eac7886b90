import { useMutation } from '@tanstack/react-query';
import { client, queries } from '../api.ts';

export function SignInView() {
  const signIn = useMutation({
    mutationFn: (token: string) => client.call('signIn', { body: { token: token.trim() } }),
    onSuccess: () => queries.resetQueries(),
  });
  return (
    <form action={(form) => signIn.mutate(form.get('token') as string)}>
      <h1>Sign in</h1>
      <label>
        Token <input name="token" type="password" required autoFocus />
      </label>{' '}
      <button>Sign in</button>
      <p className="dim">Use a token of your project, or the admin token that the server printed when it started.</p>
      {signIn.error && (
        <p role="alert" className="bad">
          {signIn.error.message}
        </p>
      )}
    </form>
  );
}
