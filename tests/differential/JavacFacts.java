import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.ExpressionStatementTree;
import com.sun.source.tree.ExpressionTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.ImportTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.MemberReferenceTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.NewClassTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.NestingKind;
import javax.lang.model.element.Parameterizable;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.ExecutableType;
import javax.lang.model.type.IntersectionType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.type.TypeVariable;
import javax.lang.model.type.WildcardType;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/**
 * Writes what javac resolves in a folder of sources, for comparison with our resolver.
 *
 * <p>Usage: {@code java JavacFacts.java FOLDER OUTPUT [JAVAC_OPTION...]}. A line has the path, the
 * expression's start and end in bytes, the kind of fact and the fact, separated by tabs.
 */
public final class JavacFacts extends TreePathScanner<Void, Void> {
  private static final Set<String> NOT_VARIABLES = Set.of("this", "super", "class");

  private final JavacTask task;
  private final Trees trees;
  private final CompilationUnitTree unit;
  private final Path path;
  private final int[] byteOffsets;
  private final PrintWriter out;

  private JavacFacts(JavacTask task, CompilationUnitTree unit, Path folder, PrintWriter out)
      throws IOException {
    this.task = task;
    this.trees = Trees.instance(task);
    this.unit = unit;
    this.path = folder.relativize(Path.of(unit.getSourceFile().toUri()));
    this.byteOffsets = byteOffsets(unit.getSourceFile().getCharContent(true));
    this.out = out;
  }

  public static void main(String[] args) throws IOException {
    Path folder = Path.of(args[0]).toRealPath();
    List<String> options = new ArrayList<>(List.of("-proc:none", "-nowarn"));
    options.addAll(List.of(args).subList(2, args.length));
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    StandardJavaFileManager files =
        compiler.getStandardFileManager(diagnostics, null, StandardCharsets.UTF_8);
    Iterable<? extends JavaFileObject> sources = files.getJavaFileObjectsFromPaths(sources(folder));
    JavacTask task = (JavacTask) compiler.getTask(null, files, diagnostics, options, null, sources);
    Iterable<? extends CompilationUnitTree> units = task.parse();
    task.analyze();
    List<?> errors =
        diagnostics.getDiagnostics().stream()
            .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
            .collect(Collectors.toList());
    if (!errors.isEmpty()) {
      errors.forEach(System.err::println);
      System.exit(1);
    }
    try (PrintWriter out = new PrintWriter(args[1], StandardCharsets.UTF_8)) {
      for (CompilationUnitTree unit : units) {
        new JavacFacts(task, unit, folder, out).scan(unit, null);
      }
    }
  }

  private static List<Path> sources(Path folder) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      return paths
          .filter(path -> path.toString().endsWith(".java") && !path.endsWith("module-info.java"))
          .sorted()
          .collect(Collectors.toList());
    }
  }

  private static int[] byteOffsets(CharSequence text) {
    int[] offsets = new int[text.length() + 1];
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      offsets[i + 1] = offsets[i] + (c < 0x80 ? 1 : c < 0x800 || Character.isSurrogate(c) ? 2 : 3);
    }
    return offsets;
  }

  /** Trees that the compiler made up have no end. */
  private boolean isWritten(Tree tree) {
    return trees.getSourcePositions().getEndPosition(unit, tree) >= 0;
  }

  private void fact(String kind, String value) {
    Tree tree = getCurrentPath().getLeaf();
    int start = byteOffsets[(int) trees.getSourcePositions().getStartPosition(unit, tree)];
    int end = byteOffsets[(int) trees.getSourcePositions().getEndPosition(unit, tree)];
    out.print(path + "\t" + start + "\t" + end + "\t" + kind + "\t" + value + "\n");
  }

  private TreePath child(Tree tree) {
    return new TreePath(getCurrentPath(), tree);
  }

  private String currentType() {
    return show(trees.getTypeMirror(getCurrentPath()));
  }

  @Override
  public Void visitAnnotation(AnnotationTree tree, Void unused) {
    return null;
  }

  @Override
  public Void visitImport(ImportTree tree, Void unused) {
    return null;
  }

  @Override
  public Void visitMethod(MethodTree tree, Void unused) {
    return isWritten(tree) ? scan(tree.getBody(), null) : null;
  }

  @Override
  public Void visitMethodInvocation(MethodInvocationTree tree, Void unused) {
    if (!isWritten(tree)) {
      return null;
    }
    ExpressionTree select = tree.getMethodSelect();
    ExecutableElement method = (ExecutableElement) trees.getElement(child(select));
    if (method.getKind() == ElementKind.CONSTRUCTOR) {
      fact("constructor", signature(method));
    } else if (isSignaturePolymorphic(method)) {
      fact("call", "java.lang.Object[]");
    } else {
      fact("call", parameters(method));
      fact("owner", owner(method));
      fact("result", currentType());
      if (!mayBeUnchecked(tree)) {
        typeArguments(method, (ExecutableType) trees.getTypeMirror(child(select)));
      }
    }
    if (select instanceof MemberSelectTree) {
      scan(((MemberSelectTree) select).getExpression(), null);
    }
    return scan(tree.getArguments(), null);
  }

  /** javac makes up a method for each such call; we give the declaration. */
  private boolean isSignaturePolymorphic(ExecutableElement method) {
    Element owner = method.getEnclosingElement();
    return name(owner).matches("java\\.lang\\.invoke\\.(Method|Var)Handle")
        && owner.getEnclosedElements().stream()
            .filter(member -> member.getModifiers().contains(Modifier.NATIVE))
            .anyMatch(member -> member.getSimpleName().equals(method.getSimpleName()));
  }

  /** We give no type arguments for an unchecked call. */
  private boolean mayBeUnchecked(MethodInvocationTree call) {
    if (call.getMethodSelect() instanceof MemberSelectTree) {
      TreePath receiver = child(((MemberSelectTree) call.getMethodSelect()).getExpression());
      if (!(trees.getElement(receiver) instanceof TypeElement) && isRaw(receiver)) {
        return true;
      }
    }
    return call.getArguments().stream().map(this::child).anyMatch(this::isRaw);
  }

  /** Also for {@code List[]} and {@code Class<List>}. */
  private boolean isRaw(TreePath expression) {
    return mentionsRawType(trees.getTypeMirror(expression));
  }

  private static boolean mentionsRawType(TypeMirror type) {
    if (type.getKind() == TypeKind.ARRAY) {
      return mentionsRawType(((ArrayType) type).getComponentType());
    }
    if (type.getKind() != TypeKind.DECLARED) {
      return false;
    }
    List<? extends TypeMirror> arguments = ((DeclaredType) type).getTypeArguments();
    TypeElement declaration = (TypeElement) ((DeclaredType) type).asElement();
    return arguments.size() < declaration.getTypeParameters().size()
        || arguments.stream().anyMatch(JavacFacts::mentionsRawType);
  }

  /**
   * The API does not give inferred type arguments, but most can be read off the method's type. In
   * some nested calls javac leaves the type variables there.
   */
  private void typeArguments(ExecutableElement method, ExecutableType actual) {
    Map<Element, TypeMirror> found = new HashMap<>();
    for (int i = 0; i < actual.getParameterTypes().size(); i++) {
      match(method.getParameters().get(i).asType(), actual.getParameterTypes().get(i), found);
    }
    match(method.getReturnType(), actual.getReturnType(), found);
    if (!method.getTypeParameters().isEmpty()
        && found.keySet().containsAll(method.getTypeParameters())) {
      fact(
          "type arguments",
          method.getTypeParameters().stream()
              .map(parameter -> show(found.get(parameter)))
              .collect(Collectors.joining(",")));
    }
  }

  private static void match(
      TypeMirror declared, TypeMirror actual, Map<Element, TypeMirror> found) {
    if (declared == null || actual == null) {
      return;
    }
    if (declared.getKind() == TypeKind.TYPEVAR) {
      Element variable = ((TypeVariable) declared).asElement();
      if (actual.getKind() != TypeKind.TYPEVAR || ((TypeVariable) actual).asElement() != variable) {
        found.putIfAbsent(variable, actual);
      }
    } else if (declared.getKind() != actual.getKind()) {
      return;
    } else if (declared.getKind() == TypeKind.ARRAY) {
      match(
          ((ArrayType) declared).getComponentType(),
          ((ArrayType) actual).getComponentType(),
          found);
    } else if (declared.getKind() == TypeKind.WILDCARD) {
      WildcardType written = (WildcardType) declared;
      match(written.getExtendsBound(), ((WildcardType) actual).getExtendsBound(), found);
      match(written.getSuperBound(), ((WildcardType) actual).getSuperBound(), found);
    } else if (declared.getKind() == TypeKind.DECLARED) {
      List<? extends TypeMirror> arguments = ((DeclaredType) actual).getTypeArguments();
      List<? extends TypeMirror> written = ((DeclaredType) declared).getTypeArguments();
      for (int i = 0; i < Math.min(arguments.size(), written.size()); i++) {
        match(written.get(i), arguments.get(i), found);
      }
    }
  }

  @Override
  public Void visitNewClass(NewClassTree tree, Void unused) {
    Element declared = trees.getElement(getCurrentPath().getParentPath());
    boolean isEnumConstant = declared != null && declared.getKind() == ElementKind.ENUM_CONSTANT;
    if (isWritten(tree) && !isEnumConstant) {
      TypeMirror type = trees.getTypeMirror(getCurrentPath());
      Element constructor = trees.getElement(getCurrentPath());
      if (tree.getClassBody() != null) {
        List<? extends TypeMirror> supertypes = task.getTypes().directSupertypes(type);
        type = supertypes.get(supertypes.size() - 1);
        constructor = superConstructor(tree);
      }
      fact("constructor", signature((ExecutableElement) constructor));
      fact("created", show(type));
    }
    scan(tree.getEnclosingExpression(), null);
    scan(tree.getArguments(), null);
    return scan(tree.getClassBody(), null);
  }

  /** An anonymous class's first member is a constructor that only calls its superclass's. */
  private Element superConstructor(NewClassTree tree) {
    MethodTree constructor = (MethodTree) tree.getClassBody().getMembers().get(0);
    Tree first = constructor.getBody().getStatements().get(0);
    return trees.getElement(child(((ExpressionStatementTree) first).getExpression()));
  }

  @Override
  public Void visitLambdaExpression(LambdaExpressionTree tree, Void unused) {
    fact("target", currentType());
    return scan(tree.getBody(), null);
  }

  @Override
  public Void visitMemberReference(MemberReferenceTree tree, Void unused) {
    ExecutableElement method = (ExecutableElement) trees.getElement(getCurrentPath());
    boolean createsArray =
        method.getKind() == ElementKind.CONSTRUCTOR
            && trees.getTypeMirror(child(tree.getQualifierExpression())).getKind()
                == TypeKind.ARRAY;
    fact("target", currentType());
    if (!createsArray && !isSignaturePolymorphic(method)) {
      fact("reference", signature(method));
    }
    return scan(tree.getQualifierExpression(), null);
  }

  @Override
  public Void visitIdentifier(IdentifierTree tree, Void unused) {
    variable();
    return null;
  }

  @Override
  public Void visitMemberSelect(MemberSelectTree tree, Void unused) {
    variable();
    return scan(tree.getExpression(), null);
  }

  private void variable() {
    Element element = trees.getElement(getCurrentPath());
    if (element instanceof VariableElement
        && isWritten(getCurrentPath().getLeaf())
        && !NOT_VARIABLES.contains(element.getSimpleName().toString())) {
      String place = element.getKind().isField() ? name(element.getEnclosingElement()) : "local";
      fact("variable", place + " " + currentType());
    }
  }

  private String signature(ExecutableElement method) {
    return owner(method) + "(" + parameters(method) + ")";
  }

  /** An array's {@code clone} is that of {@code Object} for us. */
  private String owner(ExecutableElement method) {
    String name = name(method.getEnclosingElement());
    return name.equals("Array") ? "java.lang.Object" : name;
  }

  private String parameters(ExecutableElement method) {
    return method.getParameters().stream()
        .map(parameter -> show(task.getTypes().erasure(parameter.asType())))
        .collect(Collectors.joining(","));
  }

  /** Compilers are free to number the classes in bodies as they like. */
  private String name(Element type) {
    for (Element outer = type; outer instanceof TypeElement; outer = outer.getEnclosingElement()) {
      NestingKind nesting = ((TypeElement) outer).getNestingKind();
      if (nesting == NestingKind.LOCAL || nesting == NestingKind.ANONYMOUS) {
        return "local:" + type.getSimpleName();
      }
    }
    return task.getElements().getBinaryName((TypeElement) type).toString();
  }

  /** Also true for the variables that inference makes up: nothing declares them. */
  private static boolean isCapture(TypeMirror type) {
    if (type.getKind() != TypeKind.TYPEVAR) {
      return false;
    }
    Element variable = ((TypeVariable) type).asElement();
    Element owner = variable.getEnclosingElement();
    return !(owner instanceof Parameterizable)
        || !((Parameterizable) owner).getTypeParameters().contains(variable);
  }

  /** A capture is shown as its upper bound or, as a type argument, like any wildcard as "?". */
  private String show(TypeMirror type) {
    switch (type.getKind()) {
      case ARRAY:
        return show(((ArrayType) type).getComponentType()) + "[]";
      case TYPEVAR:
        TypeVariable variable = (TypeVariable) type;
        return isCapture(type)
            ? show(variable.getUpperBound())
            : variable.asElement().getSimpleName().toString();
      case INTERSECTION:
        return ((IntersectionType) type)
            .getBounds().stream()
                .map(this::show)
                .filter(bound -> !bound.equals("java.lang.Object"))
                .sorted()
                .collect(Collectors.joining("&"));
      case UNION:
        return show(task.getTypes().erasure(type));
      case DECLARED:
        DeclaredType declared = (DeclaredType) type;
        String arguments =
            declared.getTypeArguments().stream()
                .map(arg -> arg.getKind() == TypeKind.WILDCARD || isCapture(arg) ? "?" : show(arg))
                .collect(Collectors.joining(","));
        return name(declared.asElement()) + (arguments.isEmpty() ? "" : "<" + arguments + ">");
      default:
        return type.getKind().name().toLowerCase(Locale.ROOT);
    }
  }
}
