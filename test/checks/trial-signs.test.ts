import { expect, test } from 'vitest';
import { failedBeforeAsserting } from '../../src/checks/trials/signs.ts';

test.each([
  "TypeError: Cannot read properties of undefined (reading 'quantity')",
  'ReferenceError: rules is not defined',
  "E   NameError: name 'rules' is not defined",
  "E   KeyError: 'quantity'",
  "AttributeError: 'Basket' object has no attribute 'rules'",
  "NoMethodError: undefined method `rules' for nil",
])('%s is no failed assertion, unless one is reported too', (error) => {
  expect(failedBeforeAsserting(error)).toBe(true);
  expect(failedBeforeAsserting(`${error}\nAssertionError: 1 == 2`)).toBe(false);
});
