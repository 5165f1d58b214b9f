<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="tests" tests="6" assertions="4" errors="2" warnings="0" failures="3" skipped="0" time="0.007454">
    <testsuite name="MathTest" file="tests/MathTest.php" tests="6" assertions="4" errors="2" warnings="0" failures="3" skipped="0" time="0.007454">
      <testcase name="testOk" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="3" assertions="1" time="0.005149"/>
      <testcase name="testDivides" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="4" assertions="1" time="0.001601">
        <failure type="PHPUnit\Framework\ExpectationFailedException">MathTest::testDivides
Failed asserting that 2 is identical to 1.

tests/MathTest.php:4</failure>
      </testcase>
      <testcase name="testRaises" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="5" assertions="0" time="0.000531">
        <error type="Exception">MathTest::testRaises
Exception: no

tests/MathTest.php:5</error>
      </testcase>
      <testcase name="testRisky" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="6" assertions="0" time="0.000045">
        <error type="PHPUnit\Framework\RiskyTestError">MathTest::testRisky
This test did not perform any assertions

tests/MathTest.php:6</error>
      </testcase>
      <testsuite name="MathTest::testRows" tests="2" assertions="2" errors="0" warnings="0" failures="2" skipped="0" time="0.000128">
        <testcase name="testRows with data set #0" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="8" assertions="1" time="0.000081">
          <failure type="PHPUnit\Framework\ExpectationFailedException">MathTest::testRows with data set #0 (2)
Failed asserting that 2 is identical to 1.

tests/MathTest.php:8</failure>
        </testcase>
        <testcase name="testRows with data set &quot;big (one)&quot;" class="MathTest" classname="MathTest" file="tests/MathTest.php" line="8" assertions="1" time="0.000048">
          <failure type="PHPUnit\Framework\ExpectationFailedException">MathTest::testRows with data set "big (one)" (3)
Failed asserting that 3 is identical to 1.

tests/MathTest.php:8</failure>
        </testcase>
      </testsuite>
    </testsuite>
  </testsuite>
</testsuites>
