// NestJS and TypeORM read the types of decorated members at run time. esbuild cannot emit those, so where
// tsconfig.json asks for them, the project's own TypeScript compiles the files that have decorators.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type TypeScript from 'typescript';

const DECORATOR = /(^|[(,])\s*@[A-Za-z_$]/m;
/** How TypeScript refers to an import of which it cannot tell whether it is a class or only a type. */
const GUARD = /typeof ([\w$]+) !== "undefined" && \1\b(?!\.)/g;

const optionsByConfig = new Map<string, TypeScript.CompilerOptions>();

function compilerFor(path: string): typeof TypeScript | undefined {
  try {
    const compiler = createRequire(path)('typescript') as Partial<typeof TypeScript>;
    return compiler.transpileModule && (compiler as typeof TypeScript);
  } catch {
    return undefined;
  }
}

function optionsFor(ts: typeof TypeScript, path: string): TypeScript.CompilerOptions {
  const config = ts.findConfigFile(dirname(path), (file) => ts.sys.fileExists(file));
  if (config === undefined) return {};
  if (!optionsByConfig.has(config)) {
    const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
    optionsByConfig.set(config, ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options ?? {});
  }
  return optionsByConfig.get(config)!;
}

/** To import a mere type by name is an error, while a namespace simply lacks it. */
function throughNamespaces(ts: typeof TypeScript, code: string): string {
  const members = new Map<string, string>();
  const imports: string[] = [];
  for (const statement of ts.createSourceFile('output.js', code, ts.ScriptTarget.Latest).statements) {
    if (!ts.isImportDeclaration(statement)) continue;
    const bindings = statement.importClause?.namedBindings;
    if (bindings === undefined || !ts.isNamedImports(bindings)) continue;
    const namespace = `__types${imports.length}`;
    const specifier = JSON.stringify((statement.moduleSpecifier as TypeScript.StringLiteral).text);
    imports.push(`import * as ${namespace} from ${specifier};`);
    for (const { name, propertyName = name } of bindings.elements)
      members.set(name.text, `${namespace}[${JSON.stringify(propertyName.text)}]`);
  }
  return `${code.replace(GUARD, (guard, name: string) => members.get(name) ?? guard)}\n${imports.join(' ')}`;
}

/** Gives the source as it is, unless it needs the metadata. */
export function withDecoratorMetadata(source: string, path: string): string {
  const ts = DECORATOR.test(source) ? compilerFor(path) : undefined;
  const options = ts && optionsFor(ts, path);
  if (!ts || !options?.emitDecoratorMetadata) return source;
  const { experimentalDecorators = false, target = ts.ScriptTarget.ES2022, strict = false } = options;
  const compilerOptions = {
    emitDecoratorMetadata: true,
    experimentalDecorators,
    strictNullChecks: options.strictNullChecks ?? strict,
    useDefineForClassFields: options.useDefineForClassFields ?? target >= ts.ScriptTarget.ES2022,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve ?? ts.ModuleKind.ESNext,
    inlineSourceMap: true,
  };
  return throughNamespaces(ts, ts.transpileModule(source, { fileName: path, compilerOptions }).outputText);
}
