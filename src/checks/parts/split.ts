// Splits a check into the programs that it runs, so that each can run though an earlier one fails.
import path from 'node:path';
import { type Command, type PipelineNode, parse, type Statement } from 'unbash';
import { Folder } from '../detect/folder.ts';
import { anyOf } from '../parsers/parser.ts';
import { leafPart } from './leaf.ts';
import { expandMake } from './make.ts';
import { expandPackageScript, expandScriptList } from './package-scripts.ts';
import { after, type Expander, type Part, type Scope, textOf, type Word } from './part.ts';

/** Scripts may call each other in a circle. */
const MAX_DEPTH = 8;
/** Commands that only prepare the shell for those after them. */
const CHANGES_STATE = /^(cd|export|unset|set|shopt|source|\.|ulimit|umask)$/;
/** A script with one of these works only as a whole. */
const ENTANGLED = anyOf(
  /\$[?!]|PIPESTATUS/, // a; test $? = 1
  /=["']?(\$\(|`)/, // DIR=$(mktemp -d) && a $DIR && b $DIR
  /\b(trap|pushd|eval)\b|(?<!(npm|pnpm|yarn|bundle) )\bexec\b/, // trap stop EXIT; a
  /\(\) *\{/, // check() { a; }; check
  /(^|&&|[;\n({])\s*exit\b/, // echo "no tests" && exit 1
);

const expandShell: Expander = ([program, option, script, ...rest], scope) => {
  if (!/^(ba)?sh$/.test(program?.value ?? '') || !script || rest.length > 0) return undefined;
  if (!/^-e?c$/.test(option?.value ?? '') || /^".*[$`]/.test(script.text)) return undefined;
  return [
    { script: script.value, scope: option?.value === '-ec' ? after(scope, 'set -e') : scope },
  ];
};

const EXPANDERS = [expandPackageScript, expandScriptList, expandMake, expandShell];

export const splitCheck = (command: string, dir: string, files: string[]): Part[] =>
  splitScript(command, { dir, root: new Folder(dir, files), folder: '.', prelude: [], depth: 0 });

function splitScript(source: string, scope: Scope): Part[] {
  const { commands, errors = [] } = parse(source);
  const isWhole =
    errors.length > 0 || ENTANGLED.test(source) || commands.some(({ background }) => background);
  return isWhole ? [leafPart({ text: source }, scope)] : splitStatements(source, commands, scope);
}

function splitStatements(source: string, statements: readonly Statement[], start: Scope): Part[] {
  const parts: Part[] = [];
  let scope = start;
  for (const statement of statements) {
    const { command } = statement;
    const own: Part[] = [];
    if (command.type === 'AndOr' && command.operators.includes('||')) {
      own.push(leafPart({ text: source.slice(command.pos, command.end) }, scope));
    } else {
      for (const node of command.type === 'AndOr' ? command.commands : [command]) {
        const changed = node.type === 'Command' && scopeAfter(node, source, scope);
        if (changed) scope = changed;
        else own.push(...splitNode(source, node, scope));
      }
    }
    // In `a; b`, only `b` decides the exit status.
    const decides =
      statement === statements.at(-1) || scope.prelude.some((each) => /^set -\w*e/.test(each));
    parts.push(...(decides ? own : own.map(withStatusIgnored)));
  }
  return parts;
}

const withStatusIgnored = (part: Part): Part => ({
  ...part,
  command: `(${part.command}) || true`,
  thorough: undefined,
});

/** The scope after a command that only changes the shell's state. Undefined for any other. */
function scopeAfter(
  { name, args, pos, end }: Command,
  source: string,
  scope: Scope,
): Scope | undefined {
  if (name && !CHANGES_STATE.test(name.value)) return undefined;
  const next = after(scope, source.slice(pos, end));
  if (name?.value !== 'cd') return next;
  const [target] = args;
  const isKnown = target?.type === 'Word' && !/^[/~-]|[$`*]/.test(target.value);
  const folder =
    isKnown && scope.folder !== undefined
      ? path.join(scope.folder, target.value).replace(/\/$/, '')
      : undefined;
  return { ...next, folder };
}

function splitNode(source: string, node: PipelineNode, scope: Scope): Part[] {
  if (node.type === 'Subshell') return splitStatements(source, node.body.commands, scope);
  const text = source.slice(node.pos, node.end);
  const first = node.type === 'Pipeline' && node.prefixes.length === 0 ? node.commands[0] : node;
  if (first?.type !== 'Command' || !first.name) return [leafPart({ text }, scope)];

  const words = [first.name, ...first.args].map((word) => ({
    text: word.text,
    value: word.type === 'Word' ? word.value : word.text,
  }));
  const assigned = first.prefix.flatMap((each) => (each.type === 'Assignment' ? each.text : []));
  const lastWord = first.args.at(-1) ?? first.name;
  const tail = source.slice(lastWord.end, node.end);
  if (first.redirects.some(({ pos }) => pos < lastWord.end)) return [leafPart({ text }, scope)];

  const { variables, command } = withoutLaunchers(words);
  const exported = [...assigned, ...variables];
  const inner = exported.length > 0 ? after(scope, `export ${exported.join(' ')}`) : scope;
  const canExpand = /^( 2>&1)?$/.test(tail) && scope.depth < MAX_DEPTH;
  const steps = canExpand && EXPANDERS.map((expand) => expand(command, inner)).find(Boolean);
  if (!steps) return [leafPart({ text: textOf(command) + tail, words: command, tail }, inner)];
  return steps.flatMap((step) =>
    splitScript(step.script, { ...step.scope, depth: scope.depth + 1 }),
  );
}

/** Takes `env A=1` or `cross-env A=1` off the front of a command. */
function withoutLaunchers(words: Word[]): { variables: string[]; command: Word[] } {
  const start = words.findIndex(({ text }, at) => at > 0 && !/^\w+=/.test(text));
  if (
    !/^(cross-)?env$/.test(words[0]?.value ?? '') ||
    start < 0 ||
    words[start]?.value.startsWith('-')
  )
    return { variables: [], command: words };
  return { variables: words.slice(1, start).map(({ text }) => text), command: words.slice(start) };
}
