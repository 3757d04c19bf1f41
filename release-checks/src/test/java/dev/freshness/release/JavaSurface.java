package dev.freshness.release;

import static java.util.stream.Collectors.joining;

import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * States what users may rely on in some Java types, one fact a line. Compatible changes only add
 * facts; whatever could break a user's source or classes takes one away.
 */
final class JavaSurface {
  private final List<Class<?>> types = new ArrayList<>();
  private final SortedSet<String> facts = new TreeSet<>();
  private final SortedSet<String> unpromised = new TreeSet<>();

  JavaSurface(Collection<Class<?>> topLevel) throws IllegalAccessException {
    topLevel.forEach(this::collect);
    for (Class<?> type : types) {
      describe(type);
    }
  }

  /** Returns all that is true of the types. */
  SortedSet<String> facts() {
    return facts;
  }

  /**
   * Returns the facts that must stay true. An interface that the API hands out is for users to
   * call, not to implement, and so may gain methods.
   */
  SortedSet<String> promises() {
    SortedSet<String> promises = new TreeSet<>(facts);
    promises.removeAll(unpromised);
    return promises;
  }

  private void collect(Class<?> type) {
    if (isVisible(type.getModifiers())) {
      types.add(type);
      Arrays.stream(type.getDeclaredClasses()).forEach(this::collect);
    }
  }

  private void describe(Class<?> type) throws IllegalAccessException {
    add(type, "is " + kind(type) + parameters(type.getTypeParameters()));
    supertypes(type).forEach(supertype -> add(type, "extends " + supertype.getTypeName()));
    List<Executable> constructors =
        Stream.<Executable>of(type.getDeclaredConstructors())
            .filter(constructor -> isVisible(constructor.getModifiers()))
            .toList();
    if (!Modifier.isAbstract(type.getModifiers())) {
      constructors.forEach(constructor -> add(type, "can be made by " + signature(constructor)));
    }
    for (Field field : type.getDeclaredFields()) {
      if (isVisible(field.getModifiers())) {
        add(type, "has " + field(field));
      }
    }
    List<Method> methods = methods(type);
    methods.forEach(method -> add(type, "has " + signature(method)));

    boolean open = !Modifier.isFinal(type.getModifiers()) && !type.isSealed();
    if (open && (type.isInterface() || !constructors.isEmpty())) {
      constructors.forEach(
          constructor -> add(type, "can be extended by " + signature(constructor)));
      methods.stream()
          .filter(
              m ->
                  !type.isInterface()
                      && (m.getModifiers() & (Modifier.FINAL | Modifier.STATIC)) == 0)
          .forEach(method -> add(type, "lets subclasses override " + signature(method)));
      String required =
          methods.stream()
              .filter(m -> Modifier.isAbstract(m.getModifiers()) && m.getDefaultValue() == null)
              .map(method -> method.getName() + arguments(method))
              .sorted()
              .collect(joining(", ", "[", "]"));
      String fact = add(type, "asks its implementations for " + required);
      if (type.isInterface() && isHandedOut(type)) {
        unpromised.add(fact);
      }
    }
  }

  private boolean isHandedOut(Class<?> type) {
    return !type.isAnnotationPresent(FunctionalInterface.class)
        && types.stream()
            .flatMap(owner -> methods(owner).stream())
            .anyMatch(
                method ->
                    type.isAssignableFrom(method.getReturnType())
                        || (method
                                .getDeclaringClass()
                                .isAnnotationPresent(FunctionalInterface.class)
                            && List.of(method.getParameterTypes()).contains(type))
                        || method.getGenericReturnType().getTypeName().contains(type.getName()));
  }

  /** Inherited ones count, so that a method may move up to a supertype. */
  private static List<Method> methods(Class<?> type) {
    return Stream.concat(Stream.of(type.getMethods()), Stream.of(type.getDeclaredMethods()))
        .distinct()
        .filter(method -> isVisible(method.getModifiers()) && !method.isSynthetic())
        .filter(method -> method.getDeclaringClass().getName().startsWith("dev.freshness."))
        .filter(method -> !method.getName().matches("equals|hashCode|toString"))
        .toList();
  }

  private static Stream<Type> supertypes(Class<?> type) {
    Stream<Type> direct =
        Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()));
    Stream<Type> inherited =
        Stream.concat(Stream.ofNullable(type.getSuperclass()), Stream.of(type.getInterfaces()))
            .filter(parent -> parent.getName().startsWith("dev.freshness."))
            .flatMap(JavaSurface::supertypes);
    return Stream.concat(direct, inherited)
        .filter(parent -> parent != Object.class && !parent.getTypeName().contains(".internal."));
  }

  private static String kind(Class<?> type) {
    if (type.isInterface()) {
      return type.isAnnotation() ? "an annotation" : "an interface";
    }
    if (type.isEnum() || type.isRecord()) {
      return type.isEnum() ? "an enum" : "a record";
    }
    return type.isMemberClass() && !Modifier.isStatic(type.getModifiers())
        ? "an inner class"
        : "a class";
  }

  private static String field(Field field) throws IllegalAccessException {
    int modifiers = field.getModifiers();
    // The compiler copies such a value into users' classes.
    boolean constant =
        Modifier.isStatic(modifiers)
            && Modifier.isFinal(modifiers)
            && (field.getType().isPrimitive() || field.getType() == String.class)
            && field.trySetAccessible();
    return "%s %s %s%s"
        .formatted(
            Modifier.toString(modifiers),
            field.getGenericType().getTypeName(),
            field.getName(),
            constant ? " = " + field.get(null) : "");
  }

  private static String signature(Executable member) {
    int modifiers = member.getModifiers() & (Modifier.PROTECTED | Modifier.STATIC);
    String name =
        member instanceof Method method
            ? method.getGenericReturnType().getTypeName() + " " + method.getName()
            : "new";
    String thrown = names(member.getGenericExceptionTypes(), ", ");
    return (Modifier.toString(modifiers)
            + parameters(member.getTypeParameters())
            + " "
            + name
            + arguments(member)
            + (thrown.isEmpty() ? "" : " throws " + thrown))
        .strip();
  }

  private static String arguments(Executable member) {
    String arguments = names(member.getGenericParameterTypes(), ", ");
    return "(" + (member.isVarArgs() ? arguments.replaceFirst("\\[]$", "...") : arguments) + ")";
  }

  private static String parameters(TypeVariable<?>[] variables) {
    return variables.length == 0
        ? ""
        : Stream.of(variables)
            .map(variable -> variable + " extends " + names(variable.getBounds(), " & "))
            .collect(joining(", ", " <", ">"))
            .replace(" extends java.lang.Object", "");
  }

  private static String names(Type[] types, String separator) {
    return Stream.of(types).map(Type::getTypeName).collect(joining(separator));
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private String add(Class<?> type, String fact) {
    String line = type.getName() + " " + fact.replaceAll("java\\.lang\\.(?=[A-Z])", "");
    facts.add(line);
    return line;
  }
}
