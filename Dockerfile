# Untested: this image has never been built. The archive that it unpacks is tested.
# docs/operations.md says how to run it.
FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
RUN mvn -q -B -Dquick -DskipTests -pl cli -am package \
 && mkdir /opt/freshness \
 && tar -xzf cli/target/freshness-*.tar.gz --strip-components=1 -C /opt/freshness

FROM eclipse-temurin:17-jre
RUN useradd --system --uid 10001 freshness
COPY --from=build /opt/freshness /opt/freshness
USER 10001
ENV JAVA_OPTS=-XX:MaxRAMPercentage=60
EXPOSE 7070 7071
ENTRYPOINT ["/opt/freshness/bin/freshness"]
CMD ["broker", "--config", "/etc/freshness/freshness.yaml"]
