<?xml version="1.0" encoding="UTF-8"?>
<testsuite xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="https://maven.apache.org/surefire/maven-surefire-plugin/xsd/surefire-test-report.xsd" name="till.MathTest" time="0.107" tests="7" errors="2" skipped="0" failures="3">
  <properties>
  </properties>
  <testcase name="raises" classname="till.MathTest" time="0.011">
    <error message="no" type="java.lang.IllegalStateException">java.lang.IllegalStateException: no
	at till.MathTest.helper(MathTest.java:6)
	at till.MathTest.raises(MathTest.java:5)
</error>
    <rerunError message="no" type="java.lang.IllegalStateException">
      <stackTrace>java.lang.IllegalStateException: no
	at till.MathTest.helper(MathTest.java:6)
	at till.MathTest.raises(MathTest.java:5)
</stackTrace>
    </rerunError>
  </testcase>
  <testcase name="flaky" classname="till.MathTest" time="0">
    <flakyFailure type="java.lang.AssertionError">
      <stackTrace>java.lang.AssertionError
	at till.MathTest.flaky(MathTest.java:7)
</stackTrace>
    </flakyFailure>
  </testcase>
  <testcase name="green" classname="till.MathTest" time="0.001"/>
  <testcase name="divides" classname="till.MathTest" time="0.009">
    <failure message="one&#10;two expected:&lt;1&gt; but was:&lt;2&gt;" type="java.lang.AssertionError"><![CDATA[java.lang.AssertionError: 
one
two expected:<1> but was:<2>
	at till.MathTest.divides(MathTest.java:4)
]]></failure>
    <rerunFailure message="one&#10;two expected:&lt;1&gt; but was:&lt;2&gt;" type="java.lang.AssertionError">
      <stackTrace><![CDATA[java.lang.AssertionError: 
one
two expected:<1> but was:<2>
	at till.MathTest.divides(MathTest.java:4)
]]></stackTrace>
    </rerunFailure>
  </testcase>
</testsuite>