package dev.freshness.release;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.ClassNode;

/** The types and members that compiled classes name. */
final class References {
  private record Member(String owner, String name, String descriptor) {}

  private final SortedSet<String> types = new TreeSet<>();
  private final List<Member> members = new ArrayList<>();

  /** Reads every class under a folder, which may be one in a jar. */
  References(Path folder) throws IOException {
    Remapper recorder =
        new Remapper() {
          @Override
          public String map(String type) {
            types.add(type.replace('/', '.'));
            return type;
          }

          @Override
          public String mapMethodName(String owner, String name, String descriptor) {
            return mapFieldName(owner, name, descriptor);
          }

          @Override
          public String mapFieldName(String owner, String name, String descriptor) {
            members.add(new Member(owner.replace('/', '.'), name, descriptor));
            return name;
          }
        };
    for (Path file : Checkout.files(folder, ".class")) {
      new ClassReader(Files.readAllBytes(file))
          .accept(new ClassRemapper(new ClassNode(), recorder), 0);
    }
  }

  SortedSet<String> types() {
    return types;
  }

  /** Returns what a JVM would fail to link, of the members of other projects' libraries. */
  List<String> missingFrom(ClassLoader loader) {
    return members.stream()
        .distinct()
        .filter(member -> !member.owner().matches("(\\[|java|dev\\.freshness\\.).*"))
        .filter(member -> !exists(member, loader))
        .map(member -> member.owner() + "." + member.name() + " " + member.descriptor())
        .toList();
  }

  private static boolean exists(Member member, ClassLoader loader) {
    try {
      return Stream.of(Class.forName(member.owner(), false, loader), Object.class)
          .flatMap(References::declared)
          .anyMatch((member.name() + member.descriptor())::equals);
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  private static Stream<String> declared(Class<?> type) {
    List<String> own = new ArrayList<>();
    for (var field : type.getDeclaredFields()) {
      own.add(field.getName() + Type.getDescriptor(field.getType()));
    }
    for (var method : type.getDeclaredMethods()) {
      own.add(method.getName() + Type.getMethodDescriptor(method));
    }
    for (var constructor : type.getDeclaredConstructors()) {
      own.add("<init>" + Type.getConstructorDescriptor(constructor));
    }
    Stream<Class<?>> parents =
        Stream.concat(Stream.ofNullable(type.getSuperclass()), Stream.of(type.getInterfaces()));
    return Stream.concat(own.stream(), parents.flatMap(References::declared));
  }
}
