import { useQuery } from '@tanstack/react-query';
import { Highlight } from 'prism-react-renderer';
import type { Site } from '../../../packages/protocol/index.ts';
import { place } from './format.ts';
import { Loaded } from './loaded.tsx';

const MAX_LINE_LENGTH = 400;
/** Lines before those shown are read too, so that one inside a comment or a template gets the right colours. */
const LEAD_LINES = 100;
/** Colours come from the style sheet, which follows light and dark. */
const NO_THEME = { plain: {}, styles: [] };

/** Gives the text of a file of one bundle, or null for one that is not the user's own. */
export interface LoadSource {
  key: string;
  load(file: string): Promise<string | null>;
}

function Lines({ text, line, around }: { text: string; line: number; around: number }) {
  const from = Math.max(1, line - around - LEAD_LINES);
  const code = text
    .split(/\r\n|[\n\r]/)
    .slice(from - 1, line + around)
    .map((each) => each.slice(0, MAX_LINE_LENGTH))
    .join('\n');
  return (
    <Highlight code={code} language="tsx" theme={NO_THEME}>
      {({ tokens }) => (
        <pre>
          {tokens.map(
            (row, index) =>
              from + index >= line - around && (
                <div key={index} className={from + index === line ? 'line current' : 'line'}>
                  <span className="gutter">{from + index}</span>
                  <span>
                    {row.map(({ types, content, empty }, key) => (
                      <span key={key} className={types.map((type) => `t-${type}`).join(' ')}>
                        {empty ? '' : content}
                      </span>
                    ))}
                  </span>
                </div>
              ),
          )}
        </pre>
      )}
    </Highlight>
  );
}

/** A line of source, with those around it. */
export function Source({
  site,
  sources,
  title,
  around = 2,
}: {
  site: Site;
  sources: LoadSource;
  title?: string;
  around?: number;
}) {
  const query = useQuery({
    queryKey: ['source', sources.key, site.file],
    queryFn: () => sources.load(site.file),
    staleTime: Infinity,
  });
  return (
    <figure className="source">
      <figcaption>
        {title && <strong>{title}</strong>} <span>{place(site)}</span>
      </figcaption>
      <Loaded query={query}>
        {(text) =>
          text === null ? (
            <p className="notice">This line is in a library, whose source is not kept.</p>
          ) : (
            <Lines text={text} line={site.line} around={around} />
          )
        }
      </Loaded>
    </figure>
  );
}
