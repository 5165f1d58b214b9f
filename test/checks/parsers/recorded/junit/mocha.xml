<testsuite name="Mocha Tests" tests="6" failures="0" errors="6" skipped="-2" timestamp="Fri, 25 Dec 2026 02:59:33 GMT" time="0.005">
<testcase classname="" name="top" file="test/a.js" time="0"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
<testcase classname="math" name="adds" file="test/a.js" time="0"/>
<testcase classname="math" name="later" file="test/a.js" time="0"><skipped/></testcase>
<testcase classname="math deep:" name="twin" file="test/a.js" time="0.001"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
<testcase classname="math deep:" name="twin" file="test/a.js" time="0"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
<testcase classname="setup" name="&#x22;before all&#x22; hook: no for &#x22;waits&#x22;" file="test/a.js" time="0"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
<testcase classname="each" name="&#x22;before each&#x22; hook: opens for &#x22;waits&#x22;" file="test/a.js" time="0"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
<testcase classname="teardown" name="passes" file="test/a.js" time="0"/>
<testcase classname="teardown" name="&#x22;after all&#x22; hook: no for &#x22;passes&#x22;" file="test/a.js" time="0"><failure>no:
  1) not a test
Error: no:
  1) not a test
    at Context.no (test/a.js:2:26)</failure></testcase>
</testsuite>
