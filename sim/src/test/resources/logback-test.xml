<configuration>
  <!-- Simulated faults would log millions of lines. -->
  <root level="OFF"/>
</configuration>
