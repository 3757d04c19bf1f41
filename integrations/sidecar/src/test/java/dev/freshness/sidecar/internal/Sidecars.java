package dev.freshness.sidecar.internal;

import dev.freshness.config.internal.ConfigFile;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

final class Sidecars {
  private Sidecars() {}

  static SidecarConfig parse(Path directory, String yaml) {
    return SidecarConfig.of(ConfigFile.parse(directory.resolve("sidecar.yaml"), yaml, Map.of()));
  }

  static Sidecar start(Path directory, String yaml) throws IOException {
    return Sidecar.start(parse(directory, "listen: 127.0.0.1:0\n" + yaml));
  }
}
