package dev.freshness.sql;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import javax.tools.ToolProvider;

/**
 * A rule broken on purpose in a scratch copy of its source, which random queries must then catch.
 */
enum Breakage {
  OUTER_JOIN_PINS_BOTH_SIDES(
      "plan/Walk", "return join.isLeft() ? right : join.isRight() ? left : both;", "return both;"),
  NOT_IN_PINS("plan/Conditions", "&& !in.isNot()", ""),
  LIMIT_IS_IGNORED("plan/Walk", "select.getLimit() == null", "true"),
  WINDOW_IS_IGNORED("plan/Walk", "&& !hasCall(select.getSelectItems())", ""),
  COMMON_TABLE_IS_THE_TABLE("plan/Walk", "return mayBeCommon\n", "return false\n"),
  SUBQUERY_PINS_ITS_OUTER_QUERY(
      "plan/Narrowing", "items.contains(equality.target().item())", "true"),
  FILTERED_JOIN_TAKES_RESULT_KEYS(
      "plan/ResultKeys", "|| isSeenByWhere(on.unpreserved().get(0), block)", ""),
  OWN_WRITES_ARE_IGNORED("cache/Results", "learned.lastWrite(writes)", "OwnWrites.NEVER");

  private static final String PACKAGE = "dev.freshness.sql.";

  private final String file;
  private final String rule;
  private final String broken;

  Breakage(String file, String rule, String broken) {
    this.file = file;
    this.rule = rule;
    this.broken = broken;
  }

  /** Returns a loader of this module's classes, with the rule broken. */
  ClassLoader compile() throws Exception {
    Path classes =
        Path.of(FreshDataSource.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    Path original =
        classes.resolve("../../src/main/java/dev/freshness/sql/internal/" + file + ".java");
    String source = Files.readString(original);
    if (!source.contains(rule)) {
      throw new IllegalStateException(original + " no longer has the rule " + rule);
    }
    Path scratch = Files.createDirectories(classes.resolveSibling("broken").resolve(name()));
    Path copy =
        Files.writeString(scratch.resolve(original.getFileName()), source.replace(rule, broken));
    String[] arguments =
        Stream.of("-proc:none", "-nowarn", "-d", scratch, copy)
            .map(String::valueOf)
            .toArray(String[]::new);
    if (ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments) != 0) {
      throw new IllegalStateException("the broken copy does not compile");
    }
    return new ClassLoader(Breakage.class.getClassLoader()) {
      @Override
      protected synchronized Class<?> loadClass(String name, boolean resolve)
          throws ClassNotFoundException {
        if (!name.startsWith(PACKAGE + "internal.")
            && !name.startsWith(PACKAGE + "FreshDataSource")) {
          return super.loadClass(name, resolve);
        }
        Class<?> loaded = findLoadedClass(name);
        String path = name.replace('.', '/') + ".class";
        Path from = Files.exists(scratch.resolve(path)) ? scratch : classes;
        try (InputStream bytes = Files.newInputStream(from.resolve(path))) {
          byte[] code = bytes.readAllBytes();
          return loaded != null ? loaded : defineClass(name, code, 0, code.length);
        } catch (IOException e) {
          throw new ClassNotFoundException(name, e);
        }
      }
    };
  }
}
