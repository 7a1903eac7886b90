import type { Node } from 'oxc-parser';

export interface Watched {
  wrapped: Node;
  /** The call of the runtime that the node becomes the last argument of, up to that argument. */
  opening(site: number): string;
}

/** Only a view that can be named twice with no effect is watched. */
const NAME = /^[\w$]+(\.#?[\w$]+)*$/;
const MAY_SYNCHRONIZE = /[(`]|\b(await|yield)\b/;

/** Says how to watch an `Atomics` call, whose site must be known before it stands still, or an indexed access. */
export function memoryAccessAt(node: Node, parent: Node | undefined, key: string, source: string): Watched | undefined {
  const textOf = ({ start, end }: Node): string => source.slice(start, end);
  if (node.type === 'CallExpression' && /^Atomics\.\w+$/.test(textOf(node.callee))) {
    const [view] = node.arguments;
    return view && view.type !== 'SpreadElement' ? { wrapped: view, opening: (site) => `at(${site}, ` } : undefined;
  }
  const comesLate = (each: Node | undefined): boolean =>
    each?.type === 'AssignmentExpression' && MAY_SYNCHRONIZE.test(textOf(each.right));
  const access = node.type === 'AssignmentExpression' && comesLate(node) ? node.left : node;
  if (
    access.type !== 'MemberExpression' ||
    !access.computed ||
    !NAME.test(textOf(access.object)) ||
    access.object.type === 'Super'
  )
    return undefined;
  const view = `__heddle.races && ${textOf(access.object)}`;
  if (node.type === 'AssignmentExpression') {
    const index = textOf(access.property);
    return NAME.test(index)
      ? { wrapped: node.right, opening: (site) => `stored(${site}, ${view}, __heddle.races && ${index}, ` }
      : undefined;
  }
  const writes = parent?.type === 'UpdateExpression' || (parent?.type === 'AssignmentExpression' && key === 'left');
  if (writes && comesLate(parent)) return undefined;
  return { wrapped: access.property, opening: (site) => `index(${site}, ${writes}, ${view}, ` };
}
