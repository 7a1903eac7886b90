import { type ReactNode, useEffect } from 'react';
import { Link, useLocation } from 'wouter';

type Links = [text: string, href: string][];

/** The top of a view: where it is, its title, and what can be done with it. */
export function Heading({ title, trail, children }: { title: string; trail?: Links; children?: ReactNode }) {
  useEffect(() => void (document.title = `${title} · Heddle`), [title]);
  return (
    <>
      {trail && (
        <nav className="trail" aria-label="You are here">
          {[['Projects', '/'], ...trail].map(([text, href]) => (
            <Link key={href} href={href!}>
              {text}
            </Link>
          ))}
        </nav>
      )}
      <div className="heading">
        <h1>{title}</h1>
        {children}
      </div>
    </>
  );
}

export function Tabs({ links }: { links: Links }) {
  const [path] = useLocation();
  return (
    <nav className="tabs" aria-label="Views">
      {links.map(([text, href]) => (
        <Link key={href} href={href} aria-current={href === path ? 'page' : undefined}>
          {text}
        </Link>
      ))}
    </nav>
  );
}
