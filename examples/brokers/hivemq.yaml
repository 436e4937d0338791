# yaml-language-server: $schema=../../schemas/manifest.schema.json
# HiveMQ Community Edition. It needs a JDK, and the jars of com.hivemq:hivemq-community-edition-embedded in the folder hivemq,
# as `scripts/jars hivemq` fetches them. Run this file with --allow-commands.
# Its command is tested with HiveMQ CE 2024.3. Its image has not been run.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: hivemq
spec:
  protocol: mqtt
  duration: 10s
  broker:
    kind: custom
    command: [java, -cp, "hivemq/*", "{configDir}/Start.java", "{configDir}"]
    image: hivemq/hivemq-ce:2024.3
    configFiles:
      config.xml: |
        <hivemq>
          <listeners><tcp-listener><port>1883</port><bind-address>0.0.0.0</bind-address></tcp-listener></listeners>
          <anonymous-usage-statistics><enabled>false</enabled></anonymous-usage-statistics>
        </hivemq>
      Start.java: |
        import com.hivemq.embedded.EmbeddedHiveMQ;
        import java.nio.file.Files;
        import java.nio.file.Path;

        public class Start {
            public static void main(String[] args) throws Exception {
                Path folder = Path.of(args[0]), data = Files.createDirectory(folder.resolve("data"));
                EmbeddedHiveMQ.builder().withConfigurationFolder(folder).withDataFolder(data)
                    .withExtensionsFolder(Files.createDirectory(folder.resolve("extensions"))).build().start().join();
                Thread.currentThread().join();
            }
        }
  groups:
    - name: meters
      clients: 100
      link: lte
      delivery: atLeastOnce
      publish:
        - {topic: "meters/{client}/reading", payloadBytes: 200, interval: 1s}
    - name: backend
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: meters/+/reading
  thresholds:
    - loss = 0%
