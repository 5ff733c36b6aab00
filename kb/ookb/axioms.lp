% The domain-independent axioms, numbered as in the paper, over the tables of domain.py.
% @at(Place, X) is the term at a place, or nothing if that would pass the depth bound.

class(C)            :- _class_fact(C).
individual(X)       :- _individual_fact(X).
relation(S)         :- _relation_fact(S).
subclass_of(C,D)    :- _subclass_of_fact(C,D).
disjoint(C,D)       :- _disjoint_fact(C,D).
domain(S,C)         :- _domain_fact(S,C).
range(S,C)          :- _range_fact(S,C).
subrelation_of(S,T) :- _subrelation_of_fact(S,T).
inverse(S,T)        :- _inverse_fact(S,T).
compose(S,T,U)      :- _compose_fact(S,T,U).

instance_of(X,C)        :- _member_fact(X,C).
instance_of(@at(P,X),D) :- instance_of(X,C), _member_rule(C,P,D).

_pair(S,X,Y)               :- _pair_fact(S,X,Y).
_pair(S,@at(P,X),@at(Q,X)) :- instance_of(X,C), _pair_rule(C,S,P,Q).
value(S,X,Y) :- _pair(S,X,Y), S != stated(eq), S != stated(neq).
eq(X,Y)      :- _pair(stated(eq),X,Y).
neq(X,Y)     :- _pair(stated(neq),X,Y).

_constraint(X,K,S,D,N,Origin)        :- _constraint_fact(X,K,S,D,N,Origin).
_constraint(@at(P,X),K,S,D,N,Origin) :- instance_of(X,C), _constraint_rule(C,P,K,S,D,N,Origin).
constraint(K,X,S,D,N) :- _constraint(X,K,S,D,N,_).

% (29) to (32). A clash of (32) is a violation below, so that it can be named.
subclass_of(C,B) :- subclass_of(C,A), subclass_of(A,B).
instance_of(X,C) :- instance_of(X,D), subclass_of(D,C).
disjoint(C,D) :- disjoint(D,C).
-instance_of(X,C) :- instance_of(X,D), disjoint(D,C), not instance_of(X,C).

% (33) to (35)
value(U,X,Z) :- compose(S,T,U), value(S,X,Y), value(T,Y,Z).
value(T,X,Y) :- subrelation_of(S,T), value(S,X,Y).
value(T,Y,X) :- inverse(S,T), value(S,X,Y).

% (36) to (48). (38) is a violation below, and implies (42).
eq(X,Y) :- eq(Y,X).
eq(X,Z) :- eq(X,Y), eq(Y,Z), X != Z.
{ substitute(X,Y) } :- eq(X,Y).
:- eq(X,Y), { substitute(X,Z) : eq(X,Z) } 0, { substitute(Y,Z) : eq(Y,Z) } 0.
:- substitute(X,Y), substitute(X,Z), X != Y, X != Z, Y != Z.
substitute(Y,Z) :- substitute(X,Z), X != Z, eq(X,Y).
is_substituted(X) :- substitute(X,Y), X != Y.
substitute(X,X) :- term(X), not is_substituted(X).
term(X) :- value(_,X,_).
term(Y) :- value(_,_,Y).
value_e(S,X1,Y1) :- value(S,X,Y), substitute(X,X1), substitute(Y,Y1).

% Something that the bound withheld might be just what a term lacks.
_lacking(X) :- instance_of(X,C), _place(C,P), @withheld(P,X) = 1.
_lacking(Y) :- _lacking(X), eq(X,Y).
_place(C,P) :- _pair_rule(C,_,P,_), _bounded.
_place(C,P) :- _pair_rule(C,_,_,P), _bounded.

_fits(X,C) :- instance_of(X,C).
_fits(X,C) :- term(X), _root(C).
_fits(Y,C) :- eq(_,Y), _root(C).

% (39) to (43) let two equal terms substitute for each other, and then both are values.
% To count equal values once, count the least term that each is equal to.
_has_lesser(X) :- eq(X,Y), Y < X.
_least(X,Y) :- eq(X,Y), not _has_lesser(Y).
_least(X,X) :- value_e(_,_,X), not _has_lesser(X).
_counted(X,S,D,L) :- constraint(_,X,S,D,_), value_e(S,X,Y), _fits(Y,D), _least(Y,L).

% _violation(Constraint, First, Second): (32), (38), and (49) to (51) with max and exact.
_violation(disjoint(C,D),X,())   :- disjoint(C,D), C <= D, instance_of(X,C), instance_of(X,D).
_violation(neq(X,Y),(),())       :- eq(X,Y), neq(X,Y).
_violation(domain(S,C),X,Y)      :- value(S,X,Y), domain(S,C), not _fits(X,C).
_violation(range(S,C),X,Y)       :- value(S,X,Y), range(S,C), not _fits(Y,C).
_violation(constraint(K,X,S,D,N),(),()) :-
    constraint(K,X,S,D,N), K != max, not _lacking(X), #count { L : _counted(X,S,D,L) } < N.
_violation(constraint(K,X,S,D,N),(),()) :-
    constraint(K,X,S,D,N), K != min, #count { L : _counted(X,S,D,L) } > N.

#show.
