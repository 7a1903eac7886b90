// The bundler renames functions and classes whose names collide, which code can see: an error is often
// named after its class. So it is told to restore every name, and the calls that change nothing, nearly
// all of them, are blanked out here, since each run would pay for them.
import { type Node, parseSync, visitorKeys } from 'oxc-parser';

const PURE = '/* @__PURE__ */ ';

/** The name that JavaScript gives to a function or class without one, from where it stands. */
function inferredName(parent: Node): string | undefined {
  let target: Node | undefined;
  if (parent.type === 'VariableDeclarator') target = parent.id;
  else if (parent.type === 'AssignmentExpression' || parent.type === 'AssignmentPattern') target = parent.left;
  else if ((parent.type === 'Property' || parent.type === 'PropertyDefinition') && !parent.computed)
    target = parent.key;
  return target?.type === 'Identifier' ? target.name : undefined;
}

function ownName(node: Node): string | undefined {
  if (node.type === 'ParenthesizedExpression') return ownName(node.expression);
  return (Reflect.get(node, 'id') as { name: string } | null | undefined)?.name;
}

/** The name that a statement `__name(target, "name")` gives. */
function namingOf(node: Node | undefined): { target: Node; name: unknown } | undefined {
  if (node?.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== '__name')
    return undefined;
  const [target, name] = node.arguments;
  return target && name?.type === 'Literal' ? { target, name: name.value } : undefined;
}

/** Keeps every line and column as it is. */
export function withoutNeedlessNaming(code: string): string {
  const spans: [start: number, end: number][] = [];
  function visit(node: Node, parent: Node): void {
    const naming = namingOf(node);
    if (naming?.target.type === 'Identifier') {
      if (naming.name === naming.target.name && parent.type === 'ExpressionStatement')
        spans.push([node.start, node.end]);
    } else if (naming && naming.target.type !== 'ThisExpression') {
      const start = code.startsWith(PURE, node.start - PURE.length) ? node.start - PURE.length : node.start;
      const isNeedless = naming.name === (ownName(naming.target) ?? inferredName(parent));
      // At the start of a statement, a bare function would be a declaration.
      if (isNeedless && parent.start !== node.start)
        spans.push([start, node.start + '__name('.length], [naming.target.end, node.end]);
    } else if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      const block = node.body.body.find((member) => member.type === 'StaticBlock');
      const [first] = block?.body.length === 1 ? block.body : [];
      const name = first?.type === 'ExpressionStatement' ? namingOf(first.expression)?.name : undefined;
      if (name !== undefined && name === (ownName(node) ?? inferredName(parent)))
        spans.push([block!.start, block!.end]);
    }
    for (const key of visitorKeys[node.type] ?? []) {
      const child = Reflect.get(node, key) as Node | (Node | null)[] | null;
      if (Array.isArray(child)) for (const each of child) void (each && visit(each, node));
      else if (child) visit(child, node);
    }
  }
  const { program, errors } = parseSync('bundle.js', code, { sourceType: 'unambiguous' });
  if (errors.length > 0) return code;
  visit(program, program);
  let [result, position] = ['', 0];
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    result += code.slice(position, start) + code.slice(start, end).replace(/[^\n]/g, ' ');
    position = end;
  }
  return result + code.slice(position);
}
