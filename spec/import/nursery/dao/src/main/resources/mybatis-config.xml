<configuration>
  <properties><property name="password" value="yellow-tulip"/></properties>
  <settings><setting name="defaultStatementTimeout" value="25"/></settings>
  <plugins><plugin interceptor="org.nursery.Timing"/></plugins>
</configuration>
