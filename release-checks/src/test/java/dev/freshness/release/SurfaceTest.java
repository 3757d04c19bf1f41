package dev.freshness.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.FileDescriptor;
import dev.freshness.protocol.internal.wire.AgentFrame;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Shows that the compatibility check tells breaking changes from harmless ones. */
class SurfaceTest {
  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          false | public void a() {} | void a() {}
          false | public void a(int x) {} | public void a(long x) {}
          false | public java.util.List<Long> a; | public java.util.List<String> a;
          false | public void a() {} | public void a() throws Exception {}
          false | public void a() {} | public static void a() {}
          false | public void a() {} | public final void a() {}
          false | public static final int A = 1; | public static final int A = 2;
          false | public static class A {} | public static final class A {}
          false | public record A(int x) {} | public record A(int x, int y) {}
          false | public enum A { X, Y } | public enum A { X }
          false | public interface A { void a(); } | public interface A { void a(); void b(); }
          true | public interface A { void a(); } | public interface A { void a(); default void b() {} }
          true | public A a() { return null; } public interface A {} | public A a() { return null; } public interface A { void b(); }
          true | public enum A { X } | public enum A { X, Y }
          true | private void a() {} | public void b() {}
          """)
  void aJavaChangeKeepsThePromisesOnlyIfItIsCompatible(
      boolean compatible, String before, String after) throws Exception {
    assertThat(compile(after).facts().containsAll(compile(before).promises()))
        .isEqualTo(compatible);
  }

  private JavaSurface compile(String members) throws Exception {
    Path out = Files.createTempDirectory(directory, "api");
    Path source =
        Files.writeString(
            out.resolve("Api.java"), "package dev.freshness.x; public class Api {" + members + "}");
    String[] arguments = {
      "-proc:none", "-cp", out.toString(), "-d", out.toString(), source.toString()
    };
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {out.toUri().toURL()})) {
      return new JavaSurface(List.of(loader.loadClass("dev.freshness.x.Api")));
    }
  }

  @Test
  void aFieldMayBeAddedButNotRenumberedRetypedOrRemoved() throws Exception {
    assertThat(isCompatible(file -> first(file).setNumber(99))).isFalse();
    assertThat(isCompatible(file -> first(file).setType(FieldDescriptorProto.Type.TYPE_SINT64)))
        .isFalse();
    assertThat(isCompatible(file -> file.getMessageTypeBuilder(0).removeField(0))).isFalse();
    assertThat(isCompatible(file -> file.clearService())).isFalse();
    assertThat(
            isCompatible(
                file ->
                    file.getMessageTypeBuilder(0)
                        .addField(
                            first(file).clone().clearJsonName().setName("more").setNumber(99))))
        .isTrue();
  }

  private static FieldDescriptorProto.Builder first(FileDescriptorProto.Builder file) {
    return file.getMessageTypeBuilder(0).getFieldBuilder(0);
  }

  private static boolean isCompatible(Consumer<FileDescriptorProto.Builder> change)
      throws Exception {
    FileDescriptor before = AgentFrame.getDescriptor().getFile();
    FileDescriptorProto.Builder changed = before.toProto().toBuilder();
    change.accept(changed);
    FileDescriptor after =
        FileDescriptor.buildFrom(
            changed.build(), before.getDependencies().toArray(FileDescriptor[]::new));
    return new WireSurface(List.of(after))
        .facts()
        .containsAll(new WireSurface(List.of(before)).facts());
  }
}
