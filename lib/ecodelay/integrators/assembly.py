"""The fixed parts of a compiled model, in LLVM's assembly language."""

# The functions that neither LLVM nor the C library has. step and sign keep a NaN.
FUNCTIONS = {
    "@step": """define internal double @step(double %u) {
  %on = fcmp oge double %u, 0.0
  %level = uitofp i1 %on to double
  %nan = fcmp uno double %u, 0.0
  %f = select i1 %nan, double %u, double %level
  ret double %f
}""",
    "@sign": """define internal double @sign(double %u) {
  %off = fcmp one double %u, 0.0
  %one = call double @llvm.copysign.f64(double 1.0, double %u)
  %f = select i1 %off, double %one, double %u
  ret double %f
}
declare double @llvm.copysign.f64(double, double)""",
    # A binary search among the `Input.lines`.
    "@input": """define internal double @input(double %t, ptr %lines, i64 %count) {
entry:
  br label %search
search:
  %first = phi i64 [0, %entry], [%k, %search]
  %left = phi i64 [%count, %entry], [%rest, %search]
  %half = lshr i64 %left, 1
  %middle = add i64 %first, %half
  %pmiddle = getelementptr [3 x double], ptr %lines, i64 %middle
  %begins = load double, ptr %pmiddle
  %later = fcmp oge double %t, %begins
  %k = select i1 %later, i64 %middle, i64 %first
  %rest = sub i64 %left, %half
  %more = icmp ugt i64 %rest, 1
  br i1 %more, label %search, label %found
found:
  %pline = getelementptr [3 x double], ptr %lines, i64 %k
  %line = load [3 x double], ptr %pline
  %start = extractvalue [3 x double] %line, 0
  %value = extractvalue [3 x double] %line, 1
  %slope = extractvalue [3 x double] %line, 2
  %since = fsub double %t, %start
  %rise = fmul double %slope, %since
  %f = fadd double %value, %rise
  ret double %f
}""",
}

# The stages of an explicit step (see `tableau.Tableau`), with the rates written into the loop.
# Each stage waits for the one before, so its state is formed apart from the sums, in registers.
# Only the span of a row of weights that is not zero is added (see `Tableau.packed`).
# A line that holds # is repeated for each state.
STAGES = """
define void @stages(ptr noalias %rows, ptr noalias %constants, ptr noalias %slopes,
    ptr noalias %sums, ptr noalias %weights, ptr noalias %short, double %h, i64 %count) {
entry:
  %spans = getelementptr [SUMS x double], ptr %weights, i64 %count
  %py# = getelementptr {double, [0 x double]}, ptr %rows, i64 0, i32 1, i64 #
  %y# = load double, ptr %py#
  %sums# = getelementptr [SUMS x double], ptr %sums, i64 #
  store <SUMS x double> zeroinitializer, ptr %sums#, align 8
  br label %stage
stage:
  %s = phi i64 [0, %entry], [%next, %chained], [%next, %added]
  %x# = phi double [%y#, %entry], [%after#, %chained], [%apart#, %added]
  %first# = phi double [0.0, %entry], [%kept#, %chained], [%kept#, %added]
  %row = getelementptr {double, [STATES x double], [LAGS x double]}, ptr %rows, i64 %s
  %out = getelementptr [STATES x double], ptr %slopes, i64 %s
  %px# = getelementptr {double, [0 x double]}, ptr %row, i64 0, i32 1, i64 #
  store double %x#, ptr %px#
  br label %lag0
  SHORT
  br label %rates
rates:
  RATES
  %next = add i64 %s, 1
  %start = icmp eq i64 %s, 0
  %kept# = select i1 %start, double %k#, double %first#
  %rise# = fsub double %k#, %first#
  %pw = getelementptr [SUMS x double], ptr %weights, i64 %s
  %pnext = getelementptr double, ptr %pw, i64 %next
  %w = load double, ptr %pnext
  %psum# = getelementptr double, ptr %sums#, i64 %next
  %sum# = load double, ptr %psum#
  %apart# = fadd double %y#, %sum#
  %hrise# = fmul double %h, %rise#
  %one# = insertelement <1 x double> poison, double %hrise#, i32 0
  %all# = shufflevector <1 x double> %one#, <1 x double> poison, <WIDTH x i32> zeroinitializer
  %pspan = getelementptr [2 x i64], ptr %spans, i64 %s
  %span = load [2 x i64], ptr %pspan
  %from = extractvalue [2 x i64] %span, 0
  %to = extractvalue [2 x i64] %span, 1
  br label %add
add:
  %at = phi i64 [%from, %rates], [%on, %add]
  %pws = getelementptr double, ptr %pw, i64 %at
  %ws = load <WIDTH x double>, ptr %pws, align 8
  %pold# = getelementptr double, ptr %sums#, i64 %at
  %old# = load <WIDTH x double>, ptr %pold#, align 8
  %more# = fmul contract <WIDTH x double> %all#, %ws
  %new# = fadd contract <WIDTH x double> %old#, %more#
  store <WIDTH x double> %new#, ptr %pold#, align 8
  %on = add i64 %at, WIDTH
  %adding = icmp ult i64 %on, %to
  br i1 %adding, label %add, label %added
added:
  %free = fcmp oeq double %w, 0.0
  %going = icmp ult i64 %next, %count
  %skip = and i1 %free, %going
  br i1 %skip, label %stage, label %chained
chained:
  %hw = fmul double %h, %w
  %term# = fmul contract double %hw, %rise#
  %total# = fadd contract double %sum#, %term#
  %after# = fadd double %y#, %total#
  br i1 %going, label %stage, label %done
done:
  ret void
}
"""
# A past value whose delay is SHORT (1) gets the stage's own state added, and one whose delay is
# ZERO (2) is that state (see `stepping.read_past`). The result goes into the row, for `sizes`.
SHORT = """
lag{j}:
  %ppast{j} = getelementptr double, ptr %row, i64 {slot}
  %read{j} = load double, ptr %ppast{j}
  %pshort{j} = getelementptr i8, ptr %short, i64 {j}
  %short{j} = load i8, ptr %pshort{j}
  switch i8 %short{j}, label %join{j} [i8 1, label %add{j} i8 2, label %now{j}]
now{j}:
  store double %x{state}, ptr %ppast{j}
  br label %join{j}
add{j}:
  %added{j} = fadd double %read{j}, %x{state}
  store double %added{j}, ptr %ppast{j}
  br label %join{j}
join{j}:
  %past{j} = phi double [%read{j}, %lag{j}], [%added{j}, %add{j}], [%x{state}, %now{j}]
  br label %lag{next}
"""
