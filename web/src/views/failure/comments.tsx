import { useState } from 'react';
import type { FailureDetail } from '../../../../packages/protocol/index.ts';
import { MAX_MESSAGE_LENGTH } from '../../../../packages/protocol/limits.ts';
import { useChange, useList, useRole } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { moment } from '../../parts/format.ts';
import { Loaded, Trouble } from '../../parts/loaded.tsx';

export function Comments({ failure: { id, project } }: { failure: FailureDetail }) {
  const [draft, setDraft] = useState('');
  const [create, remove] = [useChange('createComment', () => setDraft('')), useChange('deleteComment')];
  const { mayWrite, mayManage } = useRole(project);
  return (
    <section aria-label="Comments">
      <h2>Comments</h2>
      {mayWrite && (
        <Fields
          action="Comment"
          busy={create.isPending}
          onSubmit={() => create.mutate({ params: { id }, body: { text: draft } })}
        >
          <label className="field whole">
            New comment
            <textarea
              required
              rows={2}
              maxLength={MAX_MESSAGE_LENGTH}
              value={draft}
              onChange={({ target }) => setDraft(target.value)}
            />
          </label>
        </Fields>
      )}
      <Trouble error={create.error ?? remove.error} />
      <Loaded
        query={useList('listComments', { params: { id }, query: {} })}
        empty={<p className="dim">There is no comment.</p>}
      >
        {(comments) =>
          comments.map(({ id: comment, author, text, isOwn, createdAt }) => (
            <article key={comment} className="card comment">
              <strong>{author}</strong> <span className="dim">{moment(createdAt)}</span>{' '}
              {(mayManage || (mayWrite && isOwn)) && (
                <button
                  className="link"
                  onClick={() => confirm('Delete this comment?') && remove.mutate({ params: { id, comment } })}
                >
                  Delete
                </button>
              )}
              <p>{text}</p>
            </article>
          ))
        }
      </Loaded>
    </section>
  );
}
