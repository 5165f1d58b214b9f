import type { FailedTest } from '../../record/evidence.ts';
import { within } from './parser.ts';

type Element = { tag: string; attributes: Record<string, string | undefined>; children: Element[] };
/** An element as fast-xml-parser gives it: `{ tag: children, ':@': attributes }`. */
type Parsed = Record<string, unknown>;

const SUITE = /^testsuites?$/;
const FIRST_TAG = /<([^?!][^\s/>]{0,20})/;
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

function elementsOf(nodes: Parsed[]): Element[] {
  return nodes.flatMap(({ ':@': attributes = {}, ...node }) =>
    Object.entries(node).flatMap(([tag, children]) =>
      Array.isArray(children)
        ? { tag, attributes: attributes as Element['attributes'], children: elementsOf(children) }
        : [],
    ),
  );
}

/** Surefire's `flakyFailure` and `rerunFailure` are single tries, and not the test's verdict. */
const isFailure = ({ tag }: Element) => tag === 'failure' || tag === 'error';

const countIn = (element: Element, isCounted: (element: Element) => boolean): number =>
  element.children.reduce((sum, child) => sum + countIn(child, isCounted), +isCounted(element));

function addsUp(element: Element): boolean {
  if (!SUITE.test(element.tag)) return true;
  const { failures, errors } = element.attributes;
  const counted = (Number(failures) || 0) + (Number(errors) || 0);
  return counted <= countIn(element, isFailure) && element.children.every(addsUp);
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
  return [{ file, name: owner === name ? name : within(owner, name) }];
}

function decode(text: string): string {
  return text.replace(
    /&(?:#(x[\da-f]{1,5}|\d{1,6})|(lt|gt|amp|quot|apos));/gi,
    (all, code, name) => (code ? String.fromCodePoint(Number(`0${code}`)) : (ESCAPES[name] ?? all)),
  );
}
