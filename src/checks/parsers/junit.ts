import type { FailedTest } from '../../record/evidence.ts';
import { within } from './parser.ts';

type Element = { tag: string; attributes: Record<string, string | undefined>; children: Element[] };
/** An element as fast-xml-parser gives it: `{ tag: children, ':@': attributes }`. */
type Parsed = Record<string, unknown>;

const SUITE = /^testsuites?$/;
const FIRST_TAG = /<([^?!][^\s/>]{0,20})/;
const NOT_STARTED = /^(?:Unable to find executable|Required Files Missing|Fixture dependency)/;
const ESCAPES: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/**
 * The failed tests in JUnit XML reports. Other texts are ignored. Empty if a report is malformed,
 * or counts more failures than it lists.
 */
export async function readJUnit(reports: string[]): Promise<FailedTest[]> {
  const texts = reports.filter((text) => SUITE.test(FIRST_TAG.exec(text)?.[1] ?? ''));
  if (texts.length === 0) return [];
  const { XMLParser } = await import('fast-xml-parser');
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    // Entities that a report defines for itself could expand to gigabytes.
    processEntities: false,
  });
  let roots: Element[];
  try {
    roots = texts.flatMap((text) => elementsOf(parser.parse(text, true)));
  } catch {
    return [];
  }
  return roots.every(addsUp) ? roots.flatMap((root) => failuresIn(root, '')) : [];
}

/** The reports that a command printed. One that is cut short is kept, and so is found malformed. */
export const reportsIn = (output: string): string[] =>
  output.match(/^<testsuites[\s>].*?(?:<\/testsuites>|(?!.))/gms) ?? [];

function elementsOf(nodes: Parsed[]): Element[] {
  return nodes.flatMap(({ ':@': attributes = {}, ...node }) =>
    Object.entries(node).flatMap(([tag, children]) =>
      Array.isArray(children)
        ? { tag, attributes: attributes as Element['attributes'], children: elementsOf(children) }
        : [],
    ),
  );
}

/** ctest fails a test that it cannot start, and yet reports it as skipped. */
const isFailure = ({ tag, attributes }: Element) =>
  tag === 'failure' ||
  tag === 'error' ||
  (tag === 'skipped' && NOT_STARTED.test(attributes.message ?? ''));

/** One try of a test that surefire ran again. It is counted, but is not the test's verdict. */
const isFailedTry = ({ tag }: Element) => /^(?:flaky|rerun)(?:Failure|Error)$/.test(tag);

const countFailures = (element: Element): number =>
  isFailure(element) || isFailedTry(element)
    ? 1
    : element.children.reduce((sum, child) => sum + countFailures(child), 0);

function addsUp(element: Element): boolean {
  if (!SUITE.test(element.tag)) return true;
  const { failures, errors } = element.attributes;
  const counted = (Number(failures) || 0) + (Number(errors) || 0);
  return counted <= countFailures(element) && element.children.every(addsUp);
}

function failuresIn(element: Element, suite: string): FailedTest[] {
  const { tag, attributes, children } = element;
  const [name = '', className = '', file = ''] = ['name', 'classname', 'file'].map((key) =>
    decode(attributes[key] ?? ''),
  );
  if (SUITE.test(tag)) {
    const path = tag === 'testsuite' ? within(suite, name) : suite;
    return children.flatMap((child) => failuresIn(child, path));
  }
  if (isFailure(element)) return [{ file: '', name: within(suite, '(suite failed)') }];
  if (tag !== 'testcase' || !children.some(isFailure)) return [];
  // node:test gives every test the class "test".
  const owner = className && className !== 'test' ? className : suite;
  // Vitest gives the file as the class.
  if (!file && /\.[cm]?[jt]sx?$/.test(owner)) return [{ file: owner, name }];
  return [{ file, name: owner === name || owner === file ? name : within(owner, name) }];
}

function decode(text: string): string {
  return text.replace(
    /&(?:#(x[\da-f]{1,5}|\d{1,6})|(lt|gt|amp|quot|apos));/gi,
    (all, code, name) => (code ? String.fromCodePoint(Number(`0${code}`)) : (ESCAPES[name] ?? all)),
  );
}
