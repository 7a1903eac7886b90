import { posix } from 'node:path';
import type { Node } from '@babel/types';
import type { Sources } from '../../sources.ts';
import type { Candidate } from '../survey.ts';
import { quoted, type Surroundings } from './checks.ts';
import { nodesIn, type Sending, type Syntax } from './syntax.ts';

/** What a check can use of the file that it is written into. */
export class FileSurroundings implements Surroundings {
  private readonly modules = new Map<string, string>();

  constructor(
    private readonly syntax: Syntax,
    private readonly path: string,
    private readonly sending: Sending,
    private readonly candidate: Candidate,
    private readonly sources: Sources,
  ) {}

  get imports(): string[] {
    const isModule = this.syntax.file.program.sourceType === 'module';
    const isTyped = /\.[cm]?tsx?$/.test(this.path);
    return [...this.modules].map(([name, specifier]) => {
      if (!isModule) return `const ${name} = require('${specifier}');`;
      // A TypeScript project may lack `esModuleInterop`.
      const isNamespace = specifier === 'redis' || (isTyped && /^(node:|pg$)/.test(specifier));
      return `import ${isNamespace ? '* as ' : ''}${name} from '${specifier}';`;
    });
  }

  use(name: string, specifier: string): string {
    this.modules.set(name, specifier);
    return name;
  }

  hasPackage(name: string): boolean {
    const manifest = this.sources.lines('package.json')?.join('') ?? '';
    return [manifest, this.syntax.text].some((text) => text.includes(`"${name}"`) || text.includes(`'${name}'`));
  }

  /** A variable whose value ends with the same name, or else one that holds a temporary folder above it. */
  pathTo(path: string): string | undefined {
    const variables = [...nodesIn(this.syntax.file)].flatMap((node) => this.variableOf(node) ?? []);
    const name = posix.basename(path);
    const own = variables.findLast(({ value }) =>
      ["'", '"', '`', "')", '")', '`)'].some((end) => value.endsWith(name + end)),
    );
    if (own !== undefined) return own.name;
    const folder = variables.findLast(({ value }) => /mkdtemp|tmpdir|temporaryDirectory/.test(value));
    const [, rest] = /^\/tmp\/[^/]+(.*)/.exec(path) ?? [];
    return folder && rest !== undefined ? folder.name + (rest && ` + ${quoted(rest)}`) : undefined;
  }

  readOf(label: string): string | undefined {
    const site = this.candidate.reads.find((read) => read.label === label)?.site;
    const reading = site?.file === this.path ? this.syntax.sendingAt(site.line) : undefined;
    return reading?.owner === this.sending.owner ? this.syntax.requestOf(reading.call) : undefined;
  }

  /** Of a declaration or an assignment, if the name is declared around the request. */
  private variableOf(node: Node): { name: string; value: string } | undefined {
    const [target, value] =
      node.type === 'VariableDeclarator'
        ? [node.id, node.init]
        : node.type === 'AssignmentExpression'
          ? [node.left, node.right]
          : [];
    if (target?.type !== 'Identifier' || !value) return undefined;
    const { lineage, statement } = this.sending;
    const declared = lineage
      .flatMap((each): Node[] => (each.type === 'BlockStatement' || each.type === 'Program' ? each.body : []))
      .flatMap((each) =>
        each.type === 'VariableDeclaration' && each.start! < statement.start! ? each.declarations : [],
      );
    const isOwn = (each: Node & { id: Node }): boolean =>
      node.type === 'VariableDeclarator'
        ? each === node
        : each.id.type === 'Identifier' && each.id.name === target.name;
    return declared.some(isOwn) ? { name: target.name, value: this.syntax.textOf(value) } : undefined;
  }
}
